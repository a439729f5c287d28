// A saved page has no server. It gives each component a stand-in for its model, and sets that from the runs it holds.

import { render as renderSphere } from "./bloch.js"
import { render as renderBlock } from "./markup.js"
import { render as renderFrame } from "./picture.js"
import { render as renderPlayer } from "./player.js"

const { texts, runs, start, label, camera, question, styles } = JSON.parse(document.getElementById("runs").textContent)
const page = {}

function mount(render, parent, values = {}) {
  const el = parent.appendChild(document.createElement("div"))
  const listeners = []
  const model = { html: "", picture: "", tall: 1, send_msg() {}, ...values, on: (name, listener) => listeners.push([name, listener]) }
  const sheet = Object.assign(document.createElement("style"), { textContent: styles })
  el.attachShadow({ mode: "open" }).append(sheet, render({ model, view: { root: page, el } }))
  function set(changes) {
    const changed = Object.keys(changes).filter((name) => changes[name] !== model[name])
    Object.assign(model, changes)
    for (const [name, listener] of listeners) if (changed.includes(name)) listener()
  }
  return { el, set }
}

const [summary, timeline, pictures, slider, shown] = ["summary", "timeline", "pictures", "slider", "shown"].map((id) => document.getElementById(id))
const blocks = runs[start].blocks.map(() => mount(renderBlock, summary))
const player = mount(renderPlayer, timeline, { span: runs[start].span ?? [0, 1] })
const sphere = mount(renderSphere, pictures, { camera })
const frames = []

function show() {
  const run = runs[slider.value]
  const drawing = ([html, picture]) => ({ html: texts[html], picture: texts[picture] })
  shown.textContent = `${label} = ${run.value}`
  slider.setAttribute("aria-valuetext", run.value)
  run.blocks.forEach((html, k) => blocks[k].set({ html: texts[html] }))
  sphere.el.hidden = timeline.hidden = !run.sphere
  if (run.sphere) {
    player.set({ span: run.span })
    sphere.set(drawing(run.sphere))
    sphere.el.style.order = 2 * (run.sphere_place ?? run.charts.length) - 1
  }
  run.charts.forEach((chart, k) => (frames[k] ??= mount(renderFrame, pictures)).set(drawing(chart)))
  frames.forEach(({ el }, k) => {
    el.style.order = 2 * k
    el.hidden = k >= run.charts.length
  })
}

if (question.length) {
  // A choice's action is "answer" and its index.
  const answer = (action) => asked.set({ html: question[1 + Number(action.split(" ")[1])] })
  const asked = mount(renderBlock, document.getElementById("question"), { html: question[0], send_msg: answer })
}

// The slider must not move under the pointer when its label gets longer.
shown.style.width = `min(100%, ${0.85 * (label.length + 4) + Math.max(...runs.map(({ value }) => value.length))}ch)`
Object.assign(slider, { max: runs.length - 1, value: start })
slider.addEventListener("input", show)
show()
