export function render({ model }) {
  return markupBlock(model).block
}
