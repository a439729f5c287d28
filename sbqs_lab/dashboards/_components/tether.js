export function render({ model, el, view }) {
  mendColumns(view)
  let timer = null
  // Ever less often, since a saved notebook may have no kernel to answer.
  function call(pause) {
    model.send_msg("hello")
    timer = setTimeout(call, pause, 1.2 * pause)
  }

  model.on("msg:custom", () => {
    if (timer === null) return
    clearTimeout(timer)
    timer = null
    model.send_msg("listening")
  })
  // JupyterLab cannot see that a field in a shadow root has the focus, and would take its keys for shortcuts.
  model.on("after_render", () => {
    let output = el
    while (output.getRootNode().host) output = output.getRootNode().host
    output.setAttribute("data-lm-suppress-shortcuts", "")
  })
  // Panel's link to the kernel sends Python's own changes back to it: megabytes for each tab, and out of date.
  const link = view.model.document?.roots().find((root) => root._document_changed)
  if (link) {
    const send = link._document_changed.bind(link)
    link._document_changed = (event) => event.sync !== false && send(event)
  }
  model.on("remove", () => clearTimeout(timer))
  call(200)
}
