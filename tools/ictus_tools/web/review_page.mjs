// The review page's keys and dragging, for which Bokeh's Python side has no events.
export default ({buttons, boxes}) => {
  const byKey = new Map(buttons instanceof Map ? buttons : Object.entries(buttons))
  const press = (event) => {
    const button = byKey.get(event.key.length == 1 ? event.key.toLowerCase() : event.key)
    const target = event.composedPath()[0]
    if (target.tagName == "INPUT") {
      if (event.key == "Enter") target.blur()
    } else if (button && !(event.ctrlKey || event.metaKey || event.altKey)) {
      event.preventDefault()
      event.stopPropagation()
      Bokeh.index.find_one(button).click()
    }
  }
  document.addEventListener("keydown", press, {capture: true})

  // A box's ends change all through a drag, and only the last are to be saved.
  for (const box of boxes) {
    box.pan.connect(([phase]) => {
      if (phase == "pan:end") box.tags = [box.left, box.right, Date.now()]
    })
  }
  document.body.dataset.listening = "" // Bokeh loads this script only after it has drawn the page
}
