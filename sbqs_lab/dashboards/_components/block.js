export function render({ model, view }) {
  const block = document.createElement("div")
  const markup = document.createElement("div")
  const tip = Object.assign(document.createElement("div"), { className: "tip", hidden: true })
  block.className = "block"
  block.append(markup, tip)

  function show() {
    const focused = markup.getRootNode().activeElement?.dataset?.action
    markup.innerHTML = model.html
    tip.hidden = true
    advance()
    // The browser's own tooltips are slow, and never show for the keyboard.
    for (const title of markup.querySelectorAll("g > title")) {
      title.parentNode.setAttribute("aria-label", (title.parentNode.dataset.tip = title.textContent))
      title.remove()
    }
    for (const scroll of markup.querySelectorAll(".scroll.from-end")) scroll.scrollLeft = scroll.scrollWidth
    for (const button of markup.querySelectorAll("[data-action]")) {
      if (button.dataset.action === focused) return button.focus({ preventScroll: true })
    }
  }

  function advance() {
    const bar = markup.querySelector("progress")
    if (model.fraction) bar?.setAttribute("value", model.fraction)
    else bar?.removeAttribute("value")
  }

  // The class on the host lets a layout fade what follows the block.
  function fade() {
    block.classList.toggle("stale", model.stale)
    view.el.classList.toggle("faded", model.stale)
  }

  function explain(event) {
    const node = event.target.closest("[data-tip]")
    tip.hidden = !node
    if (!node) return
    const [box, frame] = [node.getBoundingClientRect(), block.getBoundingClientRect()]
    tip.textContent = node.dataset.tip
    tip.style.left = `${Math.max(0, Math.min(box.left - frame.left, frame.width - 300))}px`
    tip.style.top = `${box.bottom - frame.top + 6}px`
  }

  function act(event) {
    const button = event.target.closest("[data-action]")
    if (button) model.send_msg(button.dataset.action)
  }

  markup.addEventListener("click", act)
  markup.addEventListener("keydown", (event) => {
    if (event.target instanceof SVGElement && ["Enter", " "].includes(event.key)) {
      event.preventDefault()
      act(event)
    }
  })
  markup.addEventListener("pointerover", explain)
  markup.addEventListener("focusin", explain)
  for (const name of ["pointerleave", "focusout"]) markup.addEventListener(name, () => (tip.hidden = true))

  model.on("html", show)
  model.on("stale", fade)
  model.on("fraction", advance)
  model.on("msg:custom", ({ name, content }) => {
    const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))]))
    Object.assign(document.createElement("a"), { href, download: name }).click()
    setTimeout(() => URL.revokeObjectURL(href), 60000)
  })
  fade()
  show()
  return block
}
