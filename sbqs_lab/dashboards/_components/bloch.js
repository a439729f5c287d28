const PLAY_MILLISECONDS = 6000
const circle = (point) => Array.from({ length: 73 }, (_, k) => point(Math.cos((k * Math.PI) / 36), Math.sin((k * Math.PI) / 36)))
const GREAT_CIRCLES = [circle((c, s) => [c, s, 0]), circle((c, s) => [c, 0, s]), circle((c, s) => [0, c, s])]
const dot = (u, v) => u[0] * v[0] + u[1] * v[1] + u[2] * v[2]
const scaled = (u, factor) => u.map((x) => x * factor)

export function render({ model }) {
  const root = document.createElement("div")
  root.innerHTML = `
    <canvas tabindex="0" role="img" aria-label="Bloch sphere. Drag it, or press the arrow keys, to turn it."></canvas>
    <div class="player"><button>Play</button><input type="range" min="0" max="400" value="400" aria-label="Moment shown"></div>
    <output></output>`
  const [canvas, play, scrub, readout] = root.querySelectorAll("canvas, button, input, output")
  const pen = canvas.getContext("2d")
  let paths = JSON.parse(model.paths)
  const camera = { turn: 0.6, tilt: 0.35 }

  function draw() {
    const { times, sbqs, ideal, purity, share, resources, poles, colours } = paths
    const [width, height, density] = [canvas.clientWidth, canvas.clientHeight, window.devicePixelRatio]
    if (!times || !width) return
    Object.assign(canvas, { width: width * density, height: height * density })
    pen.setTransform(density, 0, 0, density, (width * density) / 2, (height * density) / 2)
    Object.assign(pen, { font: "14px system-ui, sans-serif", textAlign: "center", textBaseline: "middle", lineJoin: "round" })

    const ink = getComputedStyle(canvas).color
    const radius = Math.min(width, height) / 2 - 22
    const [c, s, ct, st] = [Math.cos(camera.turn), Math.sin(camera.turn), Math.cos(camera.tilt), Math.sin(camera.tilt)]
    const towards = [c * ct, s * ct, st]
    const project = (v) => [radius * dot(v, [-s, c, 0]), radius * dot(v, [c * st, s * st, -ct])]

    // What lies in the far half of the ball is fainter.
    function stroke(points, colour, lineWidth, alpha = 1, dashes = []) {
      Object.assign(pen, { strokeStyle: colour, lineWidth })
      pen.setLineDash(dashes)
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
      Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.5, globalAlpha: fill })
      pen.beginPath()
      pen.arc(x, y, size, 0, 2 * Math.PI)
      pen.fill()
      pen.globalAlpha = rim
      pen.stroke()
    }

    function write(text, [x, y], colour) {
      Object.assign(pen, { fillStyle: colour, globalAlpha: 1 })
      pen.fillText(text, x, y)
    }

    disc([0, 0], radius, colours.sbqs, 0.06, 0.4)
    GREAT_CIRCLES.forEach((points, k) => stroke(points, ink, 1, k ? 0.16 : 0.36))
    for (const [name, axis] of [["x", [1, 0, 0]], ["y", [0, 1, 0]], [poles[0], [0, 0, 1]], [poles[1], [0, 0, -1]]]) {
      stroke([axis[2] ? [0, 0, 0] : scaled(axis, -1), [0, 0, 0], axis], ink, 1, 0.3)
      write(name, project(scaled(axis, 1.16)), ink)
    }
    for (const [name, vector] of resources) {
      const [x, y] = project(vector)
      stroke([[0, 0, 0], vector], colours.resource, 1.2, 0.8)
      Object.assign(pen, { fillStyle: colours.resource, globalAlpha: 1 })
      pen.fillRect(x - 4.5, y - 4.5, 9, 9)
      write(name, [x + 9 + pen.measureText(name).width / 2, y], colours.resource)
    }
    const now = Math.round((scrub.value / scrub.max) * (times.length - 1))
    stroke(ideal, ink, 1.5, 0.7, [5, 4])
    stroke(sbqs.slice(now), colours.sbqs, 1.5, 0.35)
    stroke(sbqs.slice(0, now + 1), colours.sbqs, 2.6)
    stroke([[0, 0, 0], sbqs[now]], colours.sbqs, 1.5)
    disc(project(ideal[now]), 7, ink, 0, 0.8)
    disc(project(sbqs[now]), 4.5, colours.sbqs, 1)
    const held = share ? ` · probability of these levels ${share[now].toFixed(3)}` : ""
    readout.value = `t = ${Number(times[now].toPrecision(3))} · purity Tr σ² = ${purity[now].toFixed(4)}${held}`
  }

  function rotate(dx, dy) {
    camera.turn -= dx
    camera.tilt = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, camera.tilt + dy))
    draw()
  }

  let pointer = null
  canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture((pointer = event).pointerId))
  canvas.addEventListener("lostpointercapture", () => (pointer = null))
  canvas.addEventListener("pointermove", (event) => {
    if (!pointer) return
    rotate((event.clientX - pointer.clientX) / 100, (event.clientY - pointer.clientY) / 100)
    pointer = event
  })
  canvas.addEventListener("keydown", (event) => {
    const move = { ArrowLeft: [-0.15, 0], ArrowRight: [0.15, 0], ArrowUp: [0, -0.15], ArrowDown: [0, 0.15] }[event.key]
    if (!move) return
    event.preventDefault()
    rotate(...move)
  })

  let frame = null
  function pause() {
    cancelAnimationFrame(frame)
    frame = null
    play.textContent = "Play"
  }
  play.addEventListener("click", () => {
    if (frame !== null) return pause()
    const began = performance.now() - ((scrub.value % scrub.max) / scrub.max) * PLAY_MILLISECONDS
    play.textContent = "Pause"
    frame = requestAnimationFrame(function advance() {
      scrub.value = (scrub.max * (performance.now() - began)) / PLAY_MILLISECONDS
      draw()
      if (scrub.value === scrub.max) pause()
      else frame = requestAnimationFrame(advance)
    })
  })
  scrub.addEventListener("input", () => {
    pause()
    draw()
  })

  // A canvas does not follow the theme, but a transition on its colour says when that has changed.
  canvas.style.transition = "color 1ms"
  canvas.addEventListener("transitionend", draw)
  const observer = new ResizeObserver(draw)
  observer.observe(canvas)
  model.on("paths", () => {
    paths = JSON.parse(model.paths)
    requestAnimationFrame(draw)
  })
  model.on("remove", () => {
    pause()
    observer.disconnect()
  })
  return root
}
