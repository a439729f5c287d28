import { mendColumns } from "../patches/columns.js"
import { keepPanelOutOfHistory } from "../patches/documents.js"
import { fragmentOf, watchConnection } from "./connection.js"

export function render({ model, view }) {
  mendColumns(view)
  // The fragment is never sent with a request, so it may be long, and it stays out of the server's log.
  const report = () => model.send_msg(fragmentOf(location.hash))
  const connection = watchConnection(view, (message) => model.send_msg(message))
  let typing = false

  window.addEventListener("popstate", () => {
    typing = false
    report()
  })
  keepPanelOutOfHistory()
  model.on("msg:custom", (message) => {
    if (message.pong) return connection.hear(message.pong)
    if (message.page) return location.assign(`${message.page}${location.search}#${message.fragment}`)
    if (fragmentOf(location.hash) === message.fragment) return
    const replace = message.how === "replace" || (typing && message.how === "type")
    History.prototype[replace ? "replaceState" : "pushState"].call(history, null, "", `#${message.fragment}${connection.suffix()}`)
    if (message.how !== "replace") typing = message.how === "type"
  })
  report()
  connection.start()
  return document.createElement("span")
}
