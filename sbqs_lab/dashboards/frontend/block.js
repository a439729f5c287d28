import { markupBlock } from "./markup.js"

export function render({ model }) {
  return markupBlock(model).block
}
