// What our components need of the Bokeh document that shows them.

// One object for all the components of a page or of a notebook's output.
export const sharedOnPage = (view, name, make) => (view.root[`sbqs_${name}`] ??= make())

// Bokeh's own attempts to reconnect would join a session that has missed changes, or one that knows nothing of the page.
export function onConnectionLost(view, listener) {
  view.model.document.config.setv({ reconnect_session: false }, { sync: false })
  view.model.document.on_event("connection_lost", listener)
}

// Only an output that should have a link of its own can lack it. An ipywidget's link is the widget itself.
export function lacksKernelLink(view) {
  const link = view.model.document.roots().find((root) => root.type === "panel.models.comm_manager.CommManager")
  return Boolean(link && !link._client_comm)
}

// A notebook's links send Python's own changes back to it: megabytes for each tab, and out of date.
export function stopEchoes(view) {
  const shown = view.model.document
  if (shown.sbqs_quiet) return
  shown.sbqs_quiet = true
  const tell = shown._trigger_on_change.bind(shown)
  shown._trigger_on_change = (change) => (change.events ?? [change]).some((event) => event.sync !== false) && tell(change)
}

// Panel answers Back with a history entry of its own, which would undo it, and may write a fragment that is out of date.
// After this call, only History.prototype.pushState adds an entry.
export function keepPanelOutOfHistory() {
  history.pushState = (state, title, url) => history.replaceState(state, title, String(url).split("#")[0] + location.hash)
}
