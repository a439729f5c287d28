import { cursorOf, playerBar } from "./cursor.js"
import { markupBlock } from "./markup.js"

// What every picture has: the server's heading, a body to draw in, and a way to fill the screen.
// `redraw` is called when the body's size or the theme has changed, and `reset` by the button of that name.
export function framed(model, view, { redraw, reset }) {
  const { block, markup, say } = markupBlock(model)
  const body = Object.assign(document.createElement("div"), { className: "body" })
  const cursor = cursorOf(view)
  const isLarge = () => block.classList.contains("large")
  let player = null
  block.classList.add("picture")
  block.style.setProperty("--tall", model.tall)
  block.append(body)

  function enlarge(large) {
    if (large === isLarge()) return
    // The page behind keeps its place.
    view.el.style.minHeight = large ? `${view.el.offsetHeight}px` : ""
    block.classList.toggle("large", large)
    block.popover = large ? "auto" : null
    if (large) {
      block.append((player ??= playerBar(model, cursor)))
      block.showPopover()
      // A phone may not have this, and the picture then fills its window.
      block.requestFullscreen?.().catch(() => {})
    } else if (document.fullscreenElement) document.exitFullscreen().catch(() => {})
    redraw()
  }

  markup.addEventListener("click", ({ target }) => {
    const order = target.closest("[data-local]")?.dataset.local
    if (order === "reset") reset()
    if (order === "enlarge" || order === "close") enlarge(order === "enlarge")
  })
  block.addEventListener("toggle", (event) => event.newState === "closed" && enlarge(false))
  block.addEventListener("fullscreenchange", () => document.fullscreenElement || enlarge(false))

  // A canvas does not follow the theme, but a transition on a colour says when that has changed.
  body.addEventListener("transitionend", redraw)
  const observer = new ResizeObserver(() => requestAnimationFrame(redraw))
  observer.observe(body)
  model.on("remove", () => observer.disconnect())
  return { block, body, cursor, say, isLarge }
}
