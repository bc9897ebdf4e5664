import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'
import { App } from './shell/app.tsx'
import { start } from './shell/sign-in.ts'
import { applyTheme } from './shell/theme.ts'

applyTheme()
start()
createRoot(document.getElementById('app') ?? document.body).render(
  <StrictMode>
    <App />
  </StrictMode>,
)
