// Bokeh builds a layout's children one by one, and a component's script takes a while to load. A layout misses the
// children that arrive while it is being built, and builds one twice if another arrives meanwhile. This makes each
// Column take its changes in turn, and catch up when it is first drawn. Call it before the server changes anything.
export function mendColumns(view) {
  const type = "panel.models.layout.Column"
  const column = [...(view.model.document?.all_models ?? [])].find((model) => model.type === type)
  const views = column?.default_view.prototype
  if (!views || views.sbqs_mended) return
  views.sbqs_mended = true

  const { initialize, render, update_children } = views
  const [undrawn, turns] = [new WeakSet(), new WeakMap()]
  views.initialize = function () {
    initialize.call(this)
    // Cards and feeds inherit this, but draw themselves in their own ways.
    if (this.model.type === type) undrawn.add(this)
  }
  views.render = function () {
    render.call(this)
    if (undrawn.delete(this) && this.child_views.length < this.child_models.length) this.update_children()
  }
  views.update_children = function () {
    const update = () => (undrawn.has(this) || this.is_destroyed ? undefined : update_children.call(this))
    turns.set(this, (turns.get(this) ?? Promise.resolve()).then(update, update))
    return turns.get(this)
  }
}
