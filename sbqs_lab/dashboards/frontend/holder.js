import { framed } from "./frame.js"

// Panel draws the content, and its plots have tools of their own.
export function render({ model, view }) {
  const { block, body } = framed(model, view, { redraw() {}, reset() {} })
  const follow = () => body.classList.toggle("natural", !model.fills)
  body.classList.add("held")
  body.append(model.get_child("content"))
  model.on("fills", follow)
  follow()
  return block
}
