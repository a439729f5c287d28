// A page that has lost its server says so, keeps the visitor's edits in its address, and reloads when the server is back.
// An edit is the label of a control and what it was set to. After a reload each is made again, as the visitor made it,
// so it has all the effects that it would have had.

import { onConnectionLost } from "../patches/documents.js"

const EDITS = "&edits="
const MILLISECONDS = { typing: 400, silence: 10000, retry: 1500, search: 100, searchInAll: 20000 }
const LONGEST_EDIT = 500000
const LOST = `This page has lost its server, so nothing can be computed. Your edits are kept in the page's address, and
  the page reloads by itself when the server is back.`
const BANNER = `position: fixed; inset: auto 0 0 0; z-index: 2000; display: flex; gap: 1em; align-items: center;
  justify-content: center; padding: 0.7em 1em; font: 15px/1.4 system-ui, sans-serif; color: #1c1e21; background: #ffd27a`

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds))
const labelOf = (field) => field.getAttribute?.("aria-label") ?? field.closest?.("label")?.textContent
export const fragmentOf = (hash) => hash.slice(1).split(EDITS)[0]

function editsIn(hash) {
  try {
    return new Map(JSON.parse(decodeURIComponent(hash.split(EDITS)[1] ?? "[]")))
  } catch {
    return new Map()
  }
}

function fieldLabelled(label, root = document) {
  for (const element of root.querySelectorAll("*")) {
    const isField = element.matches("textarea, select, input:not([type=file])") && element.getClientRects().length
    const found = isField && labelOf(element) === label ? element : element.shadowRoot && fieldLabelled(label, element.shadowRoot)
    if (found) return found
  }
  return null
}

function makeEdit(field, value) {
  if (field.type === "checkbox") return field.checked === value || field.click()
  if (field.options && ![...field.options].some((option) => option.value === value)) return
  field.value = value
  for (const type of ["input", "change", "blur"]) field.dispatchEvent(new Event(type, { bubbles: true, composed: true }))
}

// `send` passes a message to the server, which answers {ping} with {pong} once it has dealt with all that came before.
export function watchConnection(view, send) {
  // The edits that the server has not acknowledged, the oldest first.
  const edits = editsIn(location.hash)
  const answers = new Map()
  const banner = Object.assign(document.createElement("div"), { className: "connection-lost", style: BANNER })
  const reload = Object.assign(document.createElement("button"), { textContent: "Reload", onclick: () => location.reload() })
  banner.setAttribute("role", "alert")
  banner.append(LOST, reload)
  let [pings, count, edited, timer, isClosed, isReplaying] = [0, 0, 0, null, false, false]

  // The part of the address that follows the server's.
  const suffix = () => ((banner.isConnected || isReplaying) && edits.size ? EDITS + encodeURIComponent(JSON.stringify([...edits])) : "")

  function announce() {
    const fragment = fragmentOf(location.hash) + suffix()
    if (fragment !== location.hash.slice(1)) history.replaceState(history.state, "", `#${fragment}`)
    dispatchEvent(new CustomEvent("sbqs-unanswered", { detail: banner.isConnected && edits.size > 0 }))
  }

  async function lose(patience) {
    if (banner.isConnected) return
    document.body.append(banner)
    announce()
    const began = performance.now()
    const probe = document.querySelector('script[src*="static/"]')?.src ?? location.pathname
    while (banner.isConnected) {
      await pause(MILLISECONDS.retry)
      if (!isClosed && performance.now() - began < patience) continue
      const isBack = await fetch(probe, { method: "HEAD", cache: "no-store" }).then(({ ok }) => ok, () => false)
      // A reload in the middle of a word would take the keyboard away.
      if (isBack && banner.isConnected && performance.now() - edited > MILLISECONDS.retry) return location.reload()
    }
  }

  // A connection can also die without being closed. A server that is only slow gets some more time before a reload.
  async function answered() {
    const ping = (pings += 1)
    const alarm = setTimeout(lose, MILLISECONDS.silence, 2 * MILLISECONDS.silence)
    await new Promise((resolve) => (answers.set(ping, resolve), isClosed || send({ ping })))
    clearTimeout(alarm)
    banner.remove()
  }

  async function confirm() {
    const asked = count
    await answered()
    if (asked === count && !isReplaying) edits.clear()
    announce()
  }

  async function replay() {
    isReplaying = true
    for (const [label, value] of [...edits]) {
      await answered()
      let field = null
      for (let waited = 0; waited < MILLISECONDS.searchInAll && !(field = fieldLabelled(label)); waited += MILLISECONDS.search) {
        await pause(MILLISECONDS.search)
      }
      if (field) makeEdit(field, value)
    }
    isReplaying = false
    confirm()
  }

  addEventListener("input", (event) => {
    const [field] = event.composedPath()
    const [label, value] = [labelOf(field), field.type === "checkbox" ? field.checked : field.value]
    if (!label || field.type === "file" || field.closest(".transport") || value.length > LONGEST_EDIT) return
    edits.delete(label)
    edits.set(label, value)
    ;[count, edited] = [count + 1, performance.now()]
    if (banner.isConnected) announce()
    clearTimeout(timer)
    timer = setTimeout(confirm, MILLISECONDS.typing)
  }, true)

  onConnectionLost(view, () => ((isClosed = true), lose(0)))

  return {
    suffix,
    start: () => edits.size && replay(),
    hear: (pong) => (answers.get(pong)?.(), answers.delete(pong)),
  }
}
