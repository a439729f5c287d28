// Where an axis is marked, and with what.

import { inPowers, written } from "./numbers.js"

// Bokeh would mark a logarithmic axis of under two decades as if it were linear.
export function logTicks(low, high, most) {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))]
  const stride = Math.ceil(Math.log10(high / low) / most)
  const decades = Array.from({ length: last - first + 1 }, (_, k) => first + k).filter((k) => k % stride === 0)
  const inside = (ticks) => ticks.filter((tick) => tick >= low && tick <= high)
  for (const leads of [[1], [1, 3], [1, 2, 5], [1, 1.5, 2, 3, 5, 7]]) {
    const ticks = inside(decades.flatMap((k) => leads.map((lead) => Number(`${lead}e${k}`))))
    if (ticks.length >= 3 || stride > 1) return ticks
  }
  const step = 10 ** Math.floor(Math.log10((high - low) / 2))
  const pitch = step * [1, 2, 5].find((factor) => (high - low) / (step * factor) <= 5)
  return inside(Array.from({ length: 7 }, (_, k) => (Math.floor(low / pitch) + k) * pitch))
}

// If one tick needs a power of ten, all get one.
export function logLabels(ticks) {
  const isPowers = ticks.some((tick) => tick < 1e-3 || tick >= 1e5)
  return ticks.map((tick) => [tick, isPowers && tick !== 1 ? inPowers(tick) : written(tick)])
}

// Bokeh's own labels have the fewest digits that tell most ticks apart, so that 0.005 and 0.015 may both read 0.01.
export function exactLabels(ticks) {
  const largest = Math.max(...ticks.map(Math.abs))
  const step = ticks.length > 1 ? Math.abs(ticks[1] - ticks[0]) : largest
  return ticks.map((tick) => {
    if (Math.abs(tick) <= 1e-6 * step) return "0"
    const digits = Math.min(16, Math.max(1, Math.ceil(Math.log10(Math.abs(tick) / step)) + 3))
    const value = Number(tick.toPrecision(digits))
    return (largest < 1e-4 || largest >= 1e6 ? inPowers(value, digits) : String(value)).replace(/^-/, "−")
  })
}
