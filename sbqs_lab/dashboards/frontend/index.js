import { markupBlock } from "./markup.js"

// The front page's cards. A picture takes the place of its placeholder alone, so that no card is replaced under a click.
export function render({ model }) {
  const { block, markup } = markupBlock(model)
  model.on("arrived", () => {
    const [page, picture] = model.arrived
    markup.querySelector(`[data-picture="${page}"]`).innerHTML = picture
  })
  return block
}
