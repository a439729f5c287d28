import { labelled } from "./labelled.js"
import { written } from "./numbers.js"

const NOTCHES_PER_DECADE = 10
// While dragging, a value is sent this often, which lets a quick model finish and be drawn in between.
const DRAG_MILLISECONDS = 130

// The server reads every other way to write a number, and says what is wrong with one.
const plainNumber = (text, isWhole) => ((isWhole ? /^-?\d+$/ : /^-?\d*\.?\d+$/).test(text.trim()) ? Number(text) : NaN)

export function render({ model }) {
  const track = `<div class="track"><input class="end"><input class="range" type="range"><input class="end"></div>`
  const { root, complain } = labelled(model, `<input class="value">`, track)
  const [field, start, range, end] = root.querySelectorAll("input")
  start.hidden = end.hidden = !model.adjustable

  // A logarithmic slider whose value may be 0 has one more notch, on the left, for it.
  const notch = (value) => Math.round(NOTCHES_PER_DECADE * Math.log10(value))
  const hasZero = () => model.logarithmic && model.low <= 0
  const position = (value) => (!model.logarithmic ? value : value > 0 ? notch(value) : range.min)

  function valueAt(place) {
    if (!model.logarithmic) return place
    if (hasZero() && place === Number(range.min)) return 0
    const value = Number((10 ** (place / NOTCHES_PER_DECADE)).toPrecision(2))
    return Math.min(model.end, Math.max(model.start, model.integer ? Math.round(value) : value))
  }

  function display(value) {
    field.value = written(value)
    range.setAttribute("aria-valuetext", field.value)
    range.style.setProperty("--filled", `${(100 * (range.value - range.min)) / (range.max - range.min || 1)}%`)
  }

  function follow() {
    if (valueAt(range.valueAsNumber) !== model.value) range.value = position(model.value)
    display(model.value)
  }

  function configure() {
    range.setAttribute("aria-label", model.label)
    field.setAttribute("aria-label", `${model.label}, typed`)
    start.setAttribute("aria-label", `${model.label}, from`)
    end.setAttribute("aria-label", `${model.label}, to`)
    start.value = written(model.start)
    end.value = written(model.end)
    range.min = model.logarithmic ? notch(model.start) - hasZero() : model.start
    range.max = model.logarithmic ? notch(model.end) : model.end
    range.step = model.logarithmic ? 1 : model.step
    follow()
  }

  function commit(value) {
    clearTimeout(timer)
    timer = null
    complain("")
    model.problem = ""
    model.value = value
    model.commits += 1
  }

  let timer = null
  function drag() {
    const value = valueAt(range.valueAsNumber)
    timer = value === model.value ? null : setTimeout(drag, DRAG_MILLISECONDS)
    model.value = value
  }

  range.addEventListener("input", () => {
    display(valueAt(range.valueAsNumber))
    if (timer === null) drag()
  })
  range.addEventListener("change", () => commit(valueAt(range.valueAsNumber)))
  for (const [name, input] of Object.entries({ value: field, start, end })) {
    let edited = false
    input.addEventListener("focus", () => input.select())
    input.addEventListener("input", () => (edited = true))
    input.addEventListener("change", () => {
      if (!edited) return
      edited = false
      const value = plainNumber(input.value, model.integer)
      if (name === "value" && value >= model.low && value <= model.high) commit(value)
      else model.send_msg({ field: name, text: input.value })
    })
    // In JupyterLab, Enter alone does not end the edit.
    input.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return
      event.preventDefault()
      input.dispatchEvent(new Event("change"))
    })
  }

  model.on("value", follow)
  model.on(["label", "start", "end", "step", "low", "logarithmic"], configure)
  configure()
  return root
}
