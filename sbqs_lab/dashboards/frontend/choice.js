import { labelled } from "./labelled.js"

export function render({ model }) {
  const { root } = labelled(model, "<select></select>")
  const list = root.querySelector("select")
  const follow = () => (list.value = model.value)

  function fill() {
    list.setAttribute("aria-label", model.label)
    list.replaceChildren(...model.options.map((text) => new Option(text, text)))
    follow()
  }

  list.addEventListener("change", () => (model.value = list.value))
  model.on("value", follow)
  model.on(["label", "options"], fill)
  fill()
  return root
}
