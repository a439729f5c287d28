// BokehJS figures that belong to no document, so that the server makes no models for them.

export async function drawFigure(figure, parent) {
  const view = await Bokeh.require("core/build_views").build_view(figure, { parent: null })
  view.build(parent)
  Bokeh.index.add(view)
  function remove() {
    Bokeh.index.delete(view)
    view.remove()
  }
  // Where a pointer is on the canvas, and the scales that turn pixels into data. Outside the axes it is null.
  function locate({ clientX, clientY }) {
    const [corner, { bbox, x_scale, y_scale }] = [view.el.getBoundingClientRect(), view.frame]
    const [x, y] = [clientX - corner.left, clientY - corner.top]
    return bbox.contains(x, y) ? { x, y, x_scale, y_scale } : null
  }
  return { locate, remove }
}

export const imageArray = (values, shape) => Bokeh.require("core/util/ndarray").ndarray(values, { dtype: "float64", shape })

// Bokeh's formatter for a function evaluates text, which a saved page forbids.
export const formatterOf = (labels) => Object.assign(new Bokeh.Models.BasicTickFormatter(), { doFormat: labels })
