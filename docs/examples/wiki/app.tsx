// A small wiki: pages that people write together and comment on, which also starts without its server.
import type { Session } from 'coppice/client'
import { CoppiceProvider, useConnectionState } from 'coppice/react'
import { StrictMode, useState, useSyncExternalStore } from 'react'
import { createRoot } from 'react-dom/client'
import { Page } from './page.js'
import { Sidebar } from './sidebar.js'
import { SignIn } from './sign-in.js'

const styles = `
  body { font: 16px/1.5 system-ui; max-width: 64rem; margin: 2rem auto }
  main { display: grid; grid-template-columns: 14rem 1fr; gap: 2rem }
  .tiptap { border: 1px solid #999; padding: 0 1rem; min-height: 10rem }
  .coppice-anchor { background: #ffe9a8 }
  .collaboration-carets__caret { border-left: 2px solid; margin-left: -2px; position: relative }
  .collaboration-carets__label {
    position: absolute; bottom: 100%; padding: 0 4px; font-size: 12px; color: white;
    white-space: nowrap; user-select: none;
  }`

function App() {
  const [session, setSession] = useState<Session>()
  const [problem, setProblem] = useState('')
  const [unsent, setUnsent] = useState<string[]>([])

  function start(started: Session): void {
    started.on('unsent-edits', ({ content }) => setUnsent((all) => [...all, String(content.body)]))
    started.on('ended', (reason) => {
      setSession(undefined)
      setProblem(reason.message)
      started.getRepository().close().catch(console.error)
    })
    setProblem('')
    setSession(started)
  }

  function signOut(): void {
    session?.logout({ clearOfflineStore: true }).catch((error: Error) => setProblem(error.message))
  }

  return (
    <>
      {problem && <p role="alert">{problem}</p>}
      {unsent.map((text, position) => (
        <pre key={position}>Not stored: {text}</pre>
      ))}
      {session ? (
        <CoppiceProvider session={session}>
          <Wiki onSignOut={signOut} />
        </CoppiceProvider>
      ) : (
        <SignIn onSignIn={start} />
      )}
    </>
  )
}

function Wiki({ onSignOut }: { onSignOut: () => void }) {
  const connection = useConnectionState()
  const identifier = useSyncExternalStore(onHashChange, () => location.hash.slice(1))
  return (
    <>
      <header>
        You are {connection}. <button onClick={onSignOut}>Sign out</button>
      </header>
      <main>
        <Sidebar />
        {identifier && <Page key={identifier} path={`[${identifier}]`} />}
      </main>
    </>
  )
}

function onHashChange(listener: () => void): () => void {
  addEventListener('hashchange', listener)
  return () => removeEventListener('hashchange', listener)
}

createRoot(document.body.appendChild(document.createElement('div'))).render(
  <StrictMode>
    <style>{styles}</style>
    <App />
  </StrictMode>,
)
