// Presses the button of each key, unless the key is for a field that is being typed in.
export default ({buttons}) => {
  const press = (event) => {
    const button = new Map(buttons instanceof Map ? buttons : Object.entries(buttons)).get(
      event.key.length == 1 ? event.key.toLowerCase() : event.key,
    )
    const target = event.composedPath()[0]
    if (target.tagName == "INPUT" && event.key == "Enter") {
      target.blur()
    } else if (button && target.tagName != "INPUT" && !(event.ctrlKey || event.metaKey || event.altKey)) {
      event.preventDefault()
      event.stopPropagation()
      Bokeh.index.find_one(button).click()
    }
  }
  document.addEventListener("keydown", press, {capture: true})
}
