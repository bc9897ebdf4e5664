const storageKey = 'coppice.theme'

/** Uses the theme that was chosen in this browser, or else the system's. */
export function applyTheme(): void {
  document.documentElement.style.colorScheme = localStorage.getItem(storageKey) ?? ''
}

/** Switches between light and dark. Back at the system's theme, the console follows it again. */
export function toggleTheme(): void {
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light'
  const next = (localStorage.getItem(storageKey) ?? system) === 'dark' ? 'light' : 'dark'
  if (next === system) localStorage.removeItem(storageKey)
  else localStorage.setItem(storageKey, next)
  applyTheme()
}
