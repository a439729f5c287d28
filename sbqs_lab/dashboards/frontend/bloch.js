import { placeAmong } from "./cursor.js"
import { framed } from "./frame.js"
import { written } from "./numbers.js"

// While a state is dragged, its place is sent this often.
const DRAG_MILLISECONDS = 130
const circle = (point) => Array.from({ length: 73 }, (_, k) => point(Math.cos((k * Math.PI) / 36), Math.sin((k * Math.PI) / 36)))
const GREAT_CIRCLES = [circle((c, s) => [c, s, 0]), circle((c, s) => [c, 0, s]), circle((c, s) => [0, c, s])]
const dot = (u, v) => u[0] * v[0] + u[1] * v[1] + u[2] * v[2]
const scaled = (u, factor) => u.map((x) => x * factor)

export function render({ model, view }) {
  const { block, body, cursor } = framed(model, view, { redraw: draw, reset: () => look(paths.camera, true) })
  body.classList.add("sphere")
  body.innerHTML = `
    <canvas tabindex="0" role="img" aria-label="Bloch sphere. Drag it, or press the arrow keys, to turn it."></canvas>
    <output></output>`
  block.classList.add("timed")
  const [canvas, readout] = body.children
  const pen = canvas.getContext("2d")
  let [paths, camera, held, pointer] = [JSON.parse(model.picture || "{}"), model.camera, null, null]

  function geometry() {
    const [width, height, unit] = [canvas.clientWidth, canvas.clientHeight, parseFloat(getComputedStyle(canvas).fontSize) / 14]
    const [c, s, ct, st] = [Math.cos(camera[0]), Math.sin(camera[0]), Math.cos(camera[1]), Math.sin(camera[1])]
    const [right, down, towards] = [[-s, c, 0], [c * st, s * st, -ct], [c * ct, s * ct, st]]
    const radius = Math.max(10, Math.min(width - 40 * unit, height) / 2 - 20 * unit)
    return { width, height, unit, radius, right, down, towards, project: (v) => [radius * dot(v, right), radius * dot(v, down)] }
  }

  function draw() {
    if (!paths.times || !canvas.clientWidth) return
    const { times, sbqs, ideal, pinned, purity, share, resources, handles, steps, poles, colours } = paths
    const { width, height, unit, radius, towards, project } = geometry()
    const density = window.devicePixelRatio
    const pixels = { width: Math.round(width * density), height: Math.round(height * density) }
    if (canvas.width !== pixels.width || canvas.height !== pixels.height) Object.assign(canvas, pixels)
    pen.setTransform(density, 0, 0, density, (width * density) / 2, (height * density) / 2)
    pen.clearRect(-width / 2, -height / 2, width, height)
    Object.assign(pen, { font: `${14 * unit}px system-ui, sans-serif`, textAlign: "center", textBaseline: "middle", lineJoin: "round" })
    const ink = getComputedStyle(canvas).color

    // What lies in the far half of the ball is fainter.
    function stroke(points, colour, lineWidth, alpha = 1, dashes = []) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: lineWidth * unit })
      pen.setLineDash(scaled(dashes, unit))
      for (const near of [false, true]) {
        pen.globalAlpha = near ? alpha : 0.5 * alpha
        pen.beginPath()
        let joined = false
        points.slice(1).forEach((point, k) => {
          const drawn = dot(point, towards) + dot(points[k], towards) >= 0 === near
          if (drawn && !joined) pen.moveTo(...project(points[k]))
          if (drawn) pen.lineTo(...project(point))
          joined = drawn
        })
        pen.stroke()
      }
      pen.setLineDash([])
    }

    function disc([x, y], size, colour, fill, rim = 1) {
      Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.5 * unit, globalAlpha: fill })
      pen.beginPath()
      pen.arc(x, y, size * unit, 0, 2 * Math.PI)
      pen.fill()
      pen.globalAlpha = rim
      pen.stroke()
    }

    // A name goes outside its point, or else as near to there as it is clear of the marks and the names before it.
    const marks = [...resources.map(([, vector]) => vector), ...handles.map(([, vector]) => vector)]
    const taken = marks.map((vector) => [...project(vector), 16 * unit])
    function name(text, vector, colour) {
      const [[x, y], length] = [project(vector), pen.measureText(text).width]
      const places = [0, 1, -1, 2, -2, 3, -3, 4].map((eighth) => {
        const angle = Math.atan2(y, x) + (eighth * Math.PI) / 4
        return [x + Math.cos(angle) * (length / 2 + 14 * unit), y + Math.sin(angle) * 19 * unit, length]
      })
      const isClear = ([u, v]) =>
        Math.abs(u) + length / 2 < width / 2 && Math.abs(v) + 6 * unit < height / 2 &&
        taken.every(([a, b, other]) => Math.abs(u - a) > (length + other) / 2 + 2 * unit || Math.abs(v - b) > 16 * unit)
      taken.push(places.find(isClear) ?? places[0])
      Object.assign(pen, { fillStyle: colour, globalAlpha: 1 })
      pen.fillText(text, ...taken.at(-1).slice(0, 2))
    }

    disc([0, 0], radius / unit, colours.sbqs, 0.06, 0.4)
    GREAT_CIRCLES.forEach((points, k) => stroke(points, ink, 1, k ? 0.16 : 0.36))
    for (const [text, axis] of [[poles[0], [0, 0, 1]], [poles[1], [0, 0, -1]], ["x", [1, 0, 0]], ["y", [0, 1, 0]]]) {
      stroke([axis[2] ? [0, 0, 0] : scaled(axis, -1), [0, 0, 0], axis], ink, 1, 0.3)
      name(text, axis, ink)
    }
    for (const [text, vector] of resources) {
      const [x, y] = project(vector)
      stroke([[0, 0, 0], vector], colours.resource, 1.2, 0.8)
      Object.assign(pen, { fillStyle: colours.resource, globalAlpha: 1 })
      pen.fillRect(x - 4.5 * unit, y - 4.5 * unit, 9 * unit, 9 * unit)
      if (text && !handles.some(([label]) => label === text)) name(text, vector, colours.resource)
    }
    const now = cursor.time === null ? times.length - 1 : Math.round(placeAmong(times, cursor.time))
    if (pinned) stroke(pinned, colours.pinned, 2.6)
    if (ideal) stroke(ideal, ink, 1.5, 0.7, [5, 4])
    stroke(sbqs.slice(now), colours.sbqs, 1.5, 0.35)
    stroke(sbqs.slice(0, now + 1), colours.sbqs, 2.6)
    stroke([[0, 0, 0], sbqs[now]], colours.sbqs, 1.5)
    for (const [time, vector] of steps) disc(project(vector), 3, colours.sbqs, time <= times[now] + 1e-9 ? 1 : 0.2, 0.6)
    if (ideal) disc(project(ideal[now]), 7, ink, 0, 0.8)
    disc(project(sbqs[now]), 4.5, colours.sbqs, 1)
    handles.forEach(([text, vector], k) => {
      const place = held?.index === k ? held.vector : vector
      disc(project(place), 10, colours.handle, 0.2)
      name(text, place, colours.handle)
    })
    const levels = share ? ` · probability of these levels ${share[now].toFixed(3)}` : ""
    readout.value = `t = ${written(times[now], 3)} · purity Tr σ² = ${purity[now].toFixed(4)}${levels}`
  }

  // The server learns of the view when it has come to rest, to draw a download from it.
  function look([turn, tilt], rests) {
    camera = [turn, Math.max(-Math.PI / 2, Math.min(Math.PI / 2, tilt))]
    block.classList.toggle("moved", camera.some((angle, k) => angle !== paths.camera?.[k]))
    if (rests) model.camera = camera
    draw()
  }

  function offset({ clientX, clientY }) {
    const { left, top, width, height } = canvas.getBoundingClientRect()
    return [clientX - left - width / 2, clientY - top - height / 2]
  }

  function handleAt(event) {
    const [[x, y], { project, unit }] = [offset(event), geometry()]
    const distances = (paths.handles ?? []).map(([, vector]) => Math.hypot(project(vector)[0] - x, project(vector)[1] - y))
    return Math.min(...distances) < (event.pointerType === "touch" ? 26 : 15) * unit ? distances.indexOf(Math.min(...distances)) : -1
  }

  // The state keeps its length, and its side of the ball until the pointer has gone past the rim and come back.
  function carry(event) {
    const { radius, right, down, towards } = geometry()
    const [x, y] = offset(event).map((pixels) => pixels / (radius * held.length))
    const reach = Math.hypot(x, y)
    if (reach > 1.15) held.isOut = true
    if (reach < 1 && held.isOut) Object.assign(held, { side: -held.side, isOut: false })
    const [shrink, depth] = [Math.max(1, reach), held.side * Math.sqrt(Math.max(0, 1 - reach ** 2))]
    held.vector = right.map((_, k) => held.length * ((x * right[k] + y * down[k]) / shrink + depth * towards[k]))
    if (event.timeStamp - held.sent > DRAG_MILLISECONDS) tell("drag", event)
    draw()
  }

  function tell(how, event) {
    held.sent = event.timeStamp
    model.send_msg(`${how} ${held.index} ${held.vector.join(" ")}`)
  }

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture((pointer = event).pointerId)
    const index = handleAt(event)
    if (index < 0) return
    const vector = paths.handles[index][1]
    const side = dot(vector, geometry().towards) < 0 ? -1 : 1
    held = { index, vector, side, length: Math.max(0.05, Math.hypot(...vector)), sent: 0 }
  })
  canvas.addEventListener("pointermove", (event) => {
    canvas.style.cursor = held || (!pointer && handleAt(event) >= 0) ? "move" : ""
    if (held) carry(event)
    else if (pointer) look([camera[0] - (event.clientX - pointer.clientX) / 100, camera[1] + (event.clientY - pointer.clientY) / 100])
    pointer &&= event
  })
  canvas.addEventListener("lostpointercapture", (event) => {
    if (held?.sent) {
      tell("drop", event)
      paths.handles[held.index][1] = held.vector
    }
    pointer = held = null
    look(camera, true)
  })
  // A finger that starts on a state carries it. Elsewhere, an upward swipe scrolls the page.
  canvas.addEventListener("touchstart", (event) => held && event.preventDefault(), { passive: false })
  canvas.addEventListener("keydown", (event) => {
    const move = { ArrowLeft: [0.15, 0], ArrowRight: [-0.15, 0], ArrowUp: [0, -0.15], ArrowDown: [0, 0.15] }[event.key]
    if (!move) return
    event.preventDefault()
    look([camera[0] + move[0], camera[1] + move[1]], true)
  })

  cursor.follow(model, draw)
  model.on("picture", () => {
    paths = JSON.parse(model.picture || "{}")
    block.classList.toggle("moved", camera.some((angle, k) => angle !== paths.camera?.[k]))
    requestAnimationFrame(draw)
  })
  return block
}
