import { sharedOnPage } from "../patches/documents.js"
import { written } from "./numbers.js"

const PLAY_MILLISECONDS = 6000

// The one moment that all pictures of a page show. The pointer's comes before the player's; null is the end.
export function cursorOf(view) {
  return sharedOnPage(view, "cursor", () => ({
    span: [0, 1],
    fraction: 1,
    pointed: null,
    frame: null,
    listeners: new Set(),
    get time() {
      return this.pointed ?? (this.fraction < 1 ? this.span[0] + this.fraction * (this.span[1] - this.span[0]) : null)
    },
    set(changes) {
      Object.assign(this, changes)
      for (const listener of this.listeners) listener()
    },
    follow(model, listener) {
      this.listeners.add(listener)
      model.on("remove", () => this.listeners.delete(listener))
    },
    stop(fraction = this.fraction) {
      cancelAnimationFrame(this.frame)
      this.set({ frame: null, fraction })
    },
    stopAt(time) {
      this.stop(Math.min(1, Math.max(0, (time - this.span[0]) / (this.span[1] - this.span[0]))))
    },
    play() {
      const began = performance.now() - (this.fraction % 1) * PLAY_MILLISECONDS
      const advance = () => {
        const fraction = Math.min(1, (performance.now() - began) / PLAY_MILLISECONDS)
        this.set({ fraction, frame: fraction < 1 ? requestAnimationFrame(advance) : null })
      }
      advance()
    },
  }))
}

// Where a time falls among increasing `times`, as an index with a fraction.
export function placeAmong(times, time) {
  const k = times.findIndex((each) => each >= time)
  return k < 0 ? times.length - 1 : k && k - (times[k] - time) / (times[k] - times[k - 1])
}

export function between(values, place) {
  const k = Math.floor(place)
  return place === k ? values[k] : values[k] + (place - k) * (values[k + 1] - values[k])
}

export function playerBar(model, cursor) {
  const bar = Object.assign(document.createElement("div"), { className: "transport" })
  bar.innerHTML = `<button></button><input type="range" min="0" max="400" aria-label="Moment shown"><span></span>`
  const [play, scrub, clock] = bar.children

  function follow() {
    const label = cursor.frame === null ? "Play" : "Pause"
    if (play.textContent !== label) play.textContent = label
    scrub.value = cursor.fraction * scrub.max
    clock.textContent = `t = ${written(cursor.time ?? cursor.span[1], 3)}`
  }

  play.addEventListener("click", () => (cursor.frame === null ? cursor.play() : cursor.stop()))
  scrub.addEventListener("input", () => cursor.stop(scrub.value / scrub.max))
  cursor.follow(model, follow)
  follow()
  return bar
}
