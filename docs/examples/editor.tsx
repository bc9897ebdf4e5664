// A Tiptap editor in React: everyone who opens the page writes one product's description together.
import { Collaboration } from '@tiptap/extension-collaboration'
import { CollaborationCaret } from '@tiptap/extension-collaboration-caret'
import { EditorContent, useEditor } from '@tiptap/react'
import { StarterKit } from '@tiptap/starter-kit'
import { connect, type LiveNode, type Session } from 'coppice/client'
import { CoppiceProvider, useLiveDocument, useNode, usePresence, useSession } from 'coppice/react'
import { StrictMode, useEffect, useState, type FormEvent } from 'react'
import { createRoot } from 'react-dom/client'

const query = new URLSearchParams(location.search)
const url = query.get('url') ?? 'http://127.0.0.1:4710'
const workspace = query.get('workspace') ?? undefined
const productPath = query.get('path') ?? '/shop/products/hat'

const styles = `
  body { font: 16px/1.5 system-ui; max-width: 40rem; margin: 2rem auto }
  .tiptap { border: 1px solid #999; padding: 0 1rem; min-height: 10rem }
  .collaboration-carets__caret { border-left: 2px solid; margin-left: -2px; position: relative }
  .collaboration-carets__label {
    position: absolute; bottom: 100%; padding: 0 4px; font-size: 12px; color: white;
    white-space: nowrap; user-select: none;
  }`

function App() {
  const [session, setSession] = useState<Session>()
  if (!session) return <Login onLogin={setSession} />
  return (
    <CoppiceProvider session={session}>
      <Product path={productPath} />
    </CoppiceProvider>
  )
}

function Login({ onLogin }: { onLogin: (session: Session) => void }) {
  const [user, setUser] = useState('admin')
  const [password, setPassword] = useState('')
  const [problem, setProblem] = useState('')

  async function logIn(): Promise<void> {
    const repository = await connect(url)
    try {
      onLogin(await repository.login({ user, password }, workspace))
    } catch (error) {
      await repository.close()
      throw error
    }
  }

  function submit(event: FormEvent): void {
    event.preventDefault()
    logIn().catch((error: Error) => setProblem(error.message))
  }

  return (
    <form onSubmit={submit}>
      <label>
        User <input value={user} onChange={(event) => setUser(event.target.value)} />
      </label>
      <label>
        Password{' '}
        <input
          type="password"
          value={password}
          onChange={(event) => setPassword(event.target.value)}
        />
      </label>
      <button>Log in</button>
      {problem && <p role="alert">{problem}</p>}
    </form>
  )
}

function Product({ path }: { path: string }) {
  const { node } = useNode(path)
  const { live, doc, status, readOnly, reason, error } = useLiveDocument(path)
  const { present } = usePresence(path)
  if (error) return <p role="alert">{error.message}</p>
  if (!node || !live || !doc) return <p>Loading…</p>

  const users = new Set(present.map(({ userId }) => userId).toSorted())
  return (
    <article>
      <h1>{node.getProperty('shop:name').getString()}</h1>
      {/* An editor is bound to one Y.Doc for life, so another document gets another editor. */}
      <Description key={doc.guid} live={live} readOnly={readOnly} />
      <p role="status">{status}</p>
      <p>Here now: {[...users].join(', ')}</p>
      {reason && <p role="alert">{reason.message}</p>}
    </article>
  )
}

function Description({ live, readOnly }: { live: LiveNode; readOnly: boolean }) {
  const { userId } = useSession()
  const editor = useEditor({
    editable: !readOnly,
    // Binding shows the others a caret, so it must wait until after the render.
    immediatelyRender: false,
    extensions: [
      // Yjs has its own undo, and each editor would add a trailing paragraph of its own.
      StarterKit.configure({ undoRedo: false, trailingNode: false }),
      Collaboration.configure({ fragment: live.richText('shop:description') }),
      CollaborationCaret.configure({ provider: live, user: { name: userId, color: '#336699' } }),
    ],
  })
  useEffect(() => editor?.setEditable(!readOnly), [editor, readOnly])
  return <EditorContent editor={editor} />
}

createRoot(document.body.appendChild(document.createElement('div'))).render(
  <StrictMode>
    <style>{styles}</style>
    <App />
  </StrictMode>,
)
