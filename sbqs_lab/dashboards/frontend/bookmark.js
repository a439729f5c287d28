export function render({ model }) {
  const mark = document.createElement("span")
  const key = `sbqs-lab ${location.pathname}`

  // A browser that refuses all storage throws, and the page then works without remembering.
  function stored(use) {
    try {
      return use(sessionStorage)
    } catch {
      return null
    }
  }

  model.on("msg:custom", ({ keep, top }) => {
    if (keep) stored((storage) => storage.setItem(key, keep))
    // It is not the window that scrolls but a box of the frame, beyond several shadow roots.
    if (top) for (let node = mark; node; node = node.parentNode ?? node.host) node.scrollTo?.(0, 0)
  })
  const kept = stored((storage) => storage.getItem(key))
  if (kept) model.send_msg(kept)
  return mark
}
