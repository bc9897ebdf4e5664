// The editors expect a browser's globals, and some of them look as soon as they are imported.
// Loaded by Node, since it looks for files beside its own.
const { Window } = await import('happy-dom')

const window = new Window({
  url: 'http://localhost/',
  settings: { navigation: { disableMainFrameNavigation: true }, enableImageFileLoading: false },
})
const classes = Object.keys(window).filter((name) => /^[A-Z]/.test(name) && !(name in globalThis))
for (const name of [...classes, 'document', 'navigator']) {
  Object.defineProperty(globalThis, name, { value: window[name], configurable: true })
}
for (const name of ['getComputedStyle', 'requestAnimationFrame', 'cancelAnimationFrame']) {
  globalThis[name] = window[name].bind(window)
}
globalThis.window = window

/** A new element in the page. */
export function newElement() {
  return document.body.appendChild(document.createElement('div'))
}
