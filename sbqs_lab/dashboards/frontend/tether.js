import { mendColumns } from "../patches/columns.js"
import { lacksKernelLink, stopEchoes } from "../patches/documents.js"

const NO_LINK = `<div>These controls have no link to Python.
  In VS Code, run <code>pip install jupyter_bokeh</code> where the kernel is installed, and restart the kernel.
  In JupyterLab or Notebook, run <code>pip install pyviz_comms</code> where Jupyter itself is installed, and restart Jupyter.
  Then run this cell again.</div>`
const NO_ANSWER = "<div>These controls are waiting for the kernel. If it is not busy, run this cell again.</div>"
const MILLISECONDS_TO_ANSWER = 10000

export function render({ model, el, view }) {
  mendColumns(view)
  const block = Object.assign(document.createElement("div"), { className: "block" })
  const say = (html) => (block.innerHTML = `<div class="problem notice" role="status">${html}</div>`)
  if (lacksKernelLink(view)) {
    say(NO_LINK)
    return block
  }

  let timer = null
  const patience = setTimeout(say, MILLISECONDS_TO_ANSWER, NO_ANSWER)
  // Ever less often, since a saved notebook may have no kernel to answer.
  function call(pause) {
    model.send_msg("hello")
    timer = setTimeout(call, pause, 1.2 * pause)
  }

  function hangUp() {
    clearTimeout(timer)
    clearTimeout(patience)
    timer = null
  }

  model.on("msg:custom", () => {
    if (timer === null) return
    hangUp()
    block.replaceChildren()
    model.send_msg("listening")
  })
  // JupyterLab cannot see that a field in a shadow root has the focus, and would take its keys for shortcuts.
  model.on("after_render", () => {
    let output = el
    while (output.getRootNode().host) output = output.getRootNode().host
    output.setAttribute("data-lm-suppress-shortcuts", "")
  })
  stopEchoes(view)
  model.on("remove", hangUp)
  call(200)
  return block
}
