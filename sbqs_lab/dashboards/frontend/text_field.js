import { labelled } from "./labelled.js"

// Keys that follow each other within this time are sent together.
const TYPING_MILLISECONDS = 50

export function render({ model }) {
  const { root } = labelled(model, "", `<textarea spellcheck="false" autocapitalize="off" autocorrect="off"></textarea>`)
  const area = root.querySelector("textarea")
  let [edits, timer] = [model.seen, null]
  const fit = () => (area.rows = area.value.split("\n", 8).length)

  function follow() {
    area.setAttribute("aria-invalid", model.invalid)
    if (model.seen < edits) return
    edits = model.seen
    if (area.value !== model.value) {
      // A visitor who has selected the whole text is about to replace it, and must not add to it instead.
      const isSelected = area.matches(":focus") && area.selectionEnd - area.selectionStart === area.value.length
      area.value = model.value
      if (isSelected) area.select()
    }
    fit()
  }

  function send() {
    clearTimeout(timer)
    timer = null
    model.send_msg({ text: area.value, edits })
  }

  area.setAttribute("aria-label", model.label)
  area.addEventListener("input", () => {
    edits += 1
    timer ??= setTimeout(send, TYPING_MILLISECONDS)
    fit()
  })
  area.addEventListener("blur", () => timer !== null && send())
  model.on(["value", "seen", "invalid"], follow)
  follow()
  return root
}
