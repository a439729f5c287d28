import { markupBlock } from "./markup.js"

// The link takes this page's place in the history, so that Back does not bounce. It keeps the address's #fragment.
export function render({ model }) {
  const { block, markup } = markupBlock(model)

  function follow() {
    const link = markup.querySelector("a")
    if (link) location.replace(link.href + location.hash)
  }

  model.on("html", follow)
  follow()
  return block
}
