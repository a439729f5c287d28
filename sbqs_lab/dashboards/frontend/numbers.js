const RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
const PLAIN = "-0123456789"

const translate = (text, from, to) => [...text].map((c) => to[from.indexOf(c)] ?? c).join("")

export function written(value, digits = 5) {
  const size = Math.abs(value)
  return !size || (size >= 1e-3 && size < 1e5) ? String(Number(value.toPrecision(digits))) : inPowers(value)
}

export function inPowers(value, digits = 3) {
  const [mantissa, exponent] = value.toExponential(digits - 1).split("e").map(Number)
  return `${mantissa === 1 ? "" : `${mantissa} × `}10${translate(String(exponent), PLAIN, RAISED)}`
}
