import { markupBlock } from "./markup.js"

// The links between the pages. It also keeps the theme in the address, which is where a reload finds it.
export function render({ model }) {
  function writeTheme() {
    const address = new URL(location.href)
    if (model.dark === (address.searchParams.get("theme") === "dark")) return
    if (model.dark) address.searchParams.set("theme", "dark")
    else address.searchParams.delete("theme")
    history.replaceState(history.state, "", address)
  }

  model.on("dark", writeTheme)
  // Back leads to an address from before the switch, and Panel then puts back the query that the page was opened with.
  for (const name of ["popstate", "hashchange"]) window.addEventListener(name, () => setTimeout(writeTheme))
  return markupBlock(model).block
}
