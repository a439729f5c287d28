// A control's name, its help and its error, around the markup `beside` the name and `below` it.
export function labelled(model, beside, below = "") {
  const root = document.createElement("div")
  root.innerHTML = `
    <div class="top"><span></span><button class="help" aria-expanded="false">?</button>${beside}</div>
    ${below}<p class="doc" hidden></p><p class="problem" role="alert" hidden></p>`
  const [label, help, doc, problem] = root.querySelectorAll("span, button, p")

  function describe() {
    label.textContent = model.label
    help.title = doc.textContent = model.doc
    help.hidden = !model.doc
    help.setAttribute("aria-label", `Help on ${model.label}`)
    for (const field of root.querySelectorAll("input, select, textarea")) field.disabled = model.disabled
  }

  function complain(text = model.problem) {
    problem.textContent = text
    problem.hidden = !text
  }

  help.addEventListener("click", () => help.setAttribute("aria-expanded", !(doc.hidden = !doc.hidden)))
  model.on(["label", "doc", "disabled"], describe)
  model.on(["value", "problem"], () => complain())
  describe()
  complain()
  return { root, complain }
}
