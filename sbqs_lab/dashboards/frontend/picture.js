import { buildFigure, structureOf, unpacked } from "./figure.js"
import { framed } from "./frame.js"
import { written } from "./numbers.js"

// How near, in pixels, the pointer must come to a point.
const REACH = 26

// What lies under the pointer: its text, and its layer and index if it is a point. (x, y) are the canvas's pixels.
function pointedAt(chart, { x, y, x_scale, y_scale }) {
  const [u, v] = [x_scale.invert(x), y_scale.invert(y)]
  const value = (name, number) => `${name || "value"} = ${written(number, 4)}`
  const named = (layer, ...lines) => [(layer.faint ? "pinned: " : "") + layer.label, ...lines].filter(Boolean).join("\n")
  let found = { distance: REACH }
  for (const layer of chart.layers) {
    const { kind, data, shape } = layer
    if (kind === "Image") {
      const [row, column] = [(v - data.y[0]) / data.dh[0], (u - data.x[0]) / data.dw[0]].map((f, k) => Math.floor(f * shape[k]))
      if (row < 0 || row >= shape[0] || column < 0 || column >= shape[1]) return {}
      const nearest = ({ places }, place) => places.reduce((a, b) => (Math.abs(b - place) < Math.abs(a - place) ? b : a))
      const [across, up] = [value(chart.x.label, nearest(chart.x, u)), value(chart.y.label, nearest(chart.y, v))]
      const z = data.image[row * shape[1] + column]
      return { text: named(layer, across, up, Number.isFinite(z) ? value(chart.colours.label, z) : "no value") }
    }
    if (kind === "Rectangles" && !layer.faint) {
      const k = data.left.findIndex((left, j) => left <= u && u <= data.right[j])
      if (Number.isFinite(data.top[k])) return { text: named(layer, chart.x.all_names[k], value(chart.y.label, data.top[k])) }
    }
    if (kind !== "Curve" && kind !== "Scatter") continue
    data.x.forEach((_, k) => {
      const distance = Math.hypot(x_scale.compute(data.x[k]) - x, y_scale.compute(data.y[k]) - y) - 3 * (kind === "Scatter")
      if (distance < found.distance) found = { distance, layer, k }
    })
  }
  const { layer, k } = found
  return layer ? { ...found, text: named(layer, value(chart.x.label, layer.data.x[k]), value(chart.y.label, layer.data.y[k])) } : {}
}

export function render({ model, view }) {
  let [chart, figure, turn] = [null, null, Promise.resolve()]
  let isInSight = false
  const redraw = () => (isInSight = body.offsetWidth > 0) && (figure ? (figure.style(isLarge()), follow()) : show())
  const { block, body, cursor, say, isLarge } = framed(model, view, { redraw, reset: () => figure?.home() })
  const follow = () => isInSight && figure?.showMoment(cursor.time)

  function read() {
    chart = model.picture ? unpacked(model.picture) : null
    body.hidden = !chart
    block.classList.toggle("timed", Boolean(chart?.x.is_time || chart?.layers.some((layer) => layer.data.t)))
  }

  // A figure takes a while to build, so changes take their turns. One that is out of sight waits until it has a size.
  function show() {
    turn = turn.then(async () => {
      if (figure && (!chart || figure.structure !== structureOf(chart))) {
        figure.remove()
        figure = null
      }
      if (!chart || (!figure && !body.offsetWidth)) return
      if (figure) figure.update(chart)
      else (figure = await buildFigure(chart, body)).style(isLarge())
      follow()
    }).catch(console.error)
  }

  function under(event) {
    const place = figure && chart && figure.structure === structureOf(chart) && figure.locate(event)
    if (!place) return {}
    const found = pointedAt(chart, place)
    const time = chart.x.is_time ? place.x_scale.invert(place.x) : found.layer?.faint ? undefined : found.layer?.data.t?.[found.k]
    return { ...found, time, canPick: model.pick_hint && found.layer?.kind === "Scatter" }
  }

  function point(event) {
    const { text, time, canPick } = event.buttons && event.pointerType === "mouse" ? {} : under(event)
    say(text && text + (canPick ? `\n${model.pick_hint}` : ""), event.clientX + 12, event.clientY + 12)
    body.style.cursor = canPick ? "pointer" : ""
    if (event.pointerType === "mouse" && (time ?? null) !== cursor.pointed) cursor.set({ pointed: time ?? null })
  }

  let pressed = null
  body.addEventListener("pointermove", point, true)
  body.addEventListener("pointerdown", (event) => (pressed = event), true)
  body.addEventListener("pointerup", (event) => {
    if (!pressed || Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > 5) return
    const { layer, k, time, canPick } = under(event)
    point(event)
    if (canPick) model.send_msg(`pick ${layer.series} ${k}`)
    else if (time !== undefined) cursor.stopAt(time)
  }, true)
  body.addEventListener("pointerleave", (event) => {
    if (event.pointerType === "touch") return
    say()
    if (cursor.pointed !== null) cursor.set({ pointed: null })
  })
  body.addEventListener("dblclick", () => figure?.home())
  body.addEventListener("zoom", (event) => block.classList.toggle("moved", event.detail))

  cursor.follow(model, follow)
  model.on("picture", () => (read(), show()))
  model.on("remove", () => turn.then(() => figure?.remove()))
  read()
  return block
}
