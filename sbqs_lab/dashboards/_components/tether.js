export function render({ model }) {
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
  model.on("remove", () => clearTimeout(timer))
  call(200)
}
