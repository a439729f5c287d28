import { cursorOf, playerBar } from "./cursor.js"
import { markupBlock } from "./markup.js"

export function render({ model, view }) {
  const cursor = cursorOf(view)
  const { block } = markupBlock(model)
  const bar = playerBar(model, cursor)
  const follow = () => cursor.set({ span: model.span })
  block.classList.add("timeline")
  block.prepend(bar)
  // The workbench's two problems share a page, and so a cursor.
  const observer = new ResizeObserver(() => block.offsetWidth && follow())
  observer.observe(block)
  model.on("span", follow)
  model.on("remove", () => observer.disconnect())
  return block
}
