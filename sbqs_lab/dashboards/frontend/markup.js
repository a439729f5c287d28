const NO_FILE = "There is no file for the present settings, since they have not been computed. The notice above says why."

export const render = ({ model }) => markupBlock(model).block

// A block of the server's markup, with its tips, its buttons and its downloads.
export function markupBlock(model) {
  const block = document.createElement("div")
  const markup = document.createElement("div")
  const tip = Object.assign(document.createElement("div"), { className: "tip", hidden: true })
  block.className = "block"
  markup.className = "markup"
  tip.setAttribute("role", "tooltip")
  block.append(markup, tip)

  // How far the figures are scrolled. To ask when they change would lay the page out an extra time.
  let slid = 0
  markup.addEventListener("scroll", ({ target }) => target.matches(".sliding") && (slid = target.scrollLeft), true)

  function show() {
    const focused = markup.getRootNode().activeElement?.dataset?.action
    markup.innerHTML = model.html
    if (slid) markup.querySelector(".figures.sliding")?.scrollTo(slid, 0)
    tip.hidden = true
    advance()
    markWaiting()
    // The browser's own tooltips are slow, and never show for the keyboard or a finger.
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

  function markWaiting() {
    for (const button of markup.querySelectorAll("button[data-action]")) {
      if (model.waiting?.includes(button.dataset.action)) button.setAttribute("aria-busy", true)
      else button.removeAttribute("aria-busy")
    }
  }

  // Below this point of the window, or with no text, nowhere.
  function say(text, x, y) {
    tip.hidden = !text
    if (!text) return
    tip.textContent = text
    const frame = block.getBoundingClientRect()
    const above = y + 6 + tip.offsetHeight > window.innerHeight
    tip.style.left = `${Math.max(0, Math.min(x - frame.left, frame.width - tip.offsetWidth))}px`
    tip.style.top = `${y - frame.top + (above ? -tip.offsetHeight - 30 : 6)}px`
  }

  function explain(event) {
    const node = event.target.closest("[data-tip]")
    const box = node?.getBoundingClientRect()
    say(node?.dataset.tip, box?.left, box?.bottom)
  }

  function act(event) {
    const button = event.target.closest("[data-action]")
    if (!button) return explain(event)
    const { left, bottom } = button.getBoundingClientRect()
    if (model.halted && button.dataset.action.startsWith("file ")) say(NO_FILE, left, bottom)
    else model.send_msg(button.dataset.action)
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
  markup.addEventListener("focusout", () => say())
  // A finger leaves as soon as it is lifted.
  markup.addEventListener("pointerleave", (event) => event.pointerType === "touch" || say())

  // A quick answer arrives before the old one fades, so nothing flickers. A delayed transition would cost a repaint.
  let [fading, isUnanswered] = [null, false]
  function fade() {
    const isStale = Boolean(model.stale) || isUnanswered
    clearTimeout(fading)
    block.classList.toggle("stale", isStale)
    if (isStale) fading = setTimeout(() => block.classList.add("faded"), 400)
    else block.classList.remove("faded")
  }

  // Without its server, the page cannot know what an edit has made stale.
  const hear = ({ detail }) => detail !== isUnanswered && ((isUnanswered = detail), fade())
  addEventListener("sbqs-unanswered", hear)
  model.on("remove", () => removeEventListener("sbqs-unanswered", hear))

  model.on("html", show)
  model.on("stale", fade)
  model.on("fraction", advance)
  model.on("waiting", markWaiting)
  model.on("msg:custom", ({ name, content, problem }) => {
    if (problem) return say(problem, block.getBoundingClientRect().right, block.getBoundingClientRect().top + 20)
    const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))]))
    Object.assign(document.createElement("a"), { href, download: name }).click()
    setTimeout(() => URL.revokeObjectURL(href), 60000)
  })
  fade()
  show()
  return { block, markup, say }
}
