export function render({ model }) {
  const root = Object.assign(document.createElement("div"), { className: "views" })
  root.innerHTML = `<div role="tablist"></div><details><summary aria-label="More views"><span></span></summary><div></div></details>`
  const [[list, more], [summary, menu]] = [root.children, root.lastChild.children]

  function tab(name, about) {
    const button = Object.assign(document.createElement("button"), { name })
    button.append(name, ...(about ? [Object.assign(document.createElement("small"), { textContent: about })] : []))
    button.setAttribute("role", "tab")
    button.setAttribute("aria-label", name)
    button.addEventListener("click", () => {
      more.open = false
      model.value = name
    })
    return button
  }

  list.append(...model.front.map((name) => tab(name)))
  for (const [group, members] of Object.entries(model.groups)) {
    menu.append(Object.assign(document.createElement("h3"), { textContent: group }), ...members.map((member) => tab(...member)))
  }

  function follow() {
    for (const button of root.querySelectorAll("button")) button.setAttribute("aria-selected", button.name === model.value)
    const isGrouped = !model.front.includes(model.value)
    summary.firstChild.textContent = isGrouped ? model.value : "More"
    summary.classList.toggle("chosen", isGrouped)
  }

  root.addEventListener("keydown", (event) => {
    const stops = [...list.children, summary, ...(more.open ? menu.querySelectorAll("button") : [])]
    const step = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[event.key]
    if (step) {
      event.preventDefault()
      stops.at((stops.indexOf(event.target) + step) % stops.length).focus()
    }
    if (event.key === "Escape") more.open = false
  })
  const dismiss = (event) => event.composedPath().includes(more) || (more.open = false)
  document.addEventListener("pointerdown", dismiss)
  model.on("remove", () => document.removeEventListener("pointerdown", dismiss))
  model.on("value", follow)
  follow()
  return root
}
