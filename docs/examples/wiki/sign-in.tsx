import { connect, type Session } from 'coppice/client'
import { useState, type FormEvent } from 'react'

const query = new URLSearchParams(location.search)
const url = query.get('url') ?? 'http://127.0.0.1:4710'
const workspace = query.get('workspace') ?? undefined

/** Asks for a name and a password. Those that last worked on this device also work without the server. */
export function SignIn({ onSignIn }: { onSignIn: (session: Session) => void }) {
  const [user, setUser] = useState('')
  const [password, setPassword] = useState('')
  const [worksOffline, setWorksOffline] = useState(false)
  const [problem, setProblem] = useState('')

  async function signIn(): Promise<void> {
    const repository = await connect(url, worksOffline ? { offlineStore: 'wiki' } : {})
    try {
      onSignIn(await repository.login({ user, password }, workspace))
    } catch (error) {
      await repository.close()
      throw error
    }
  }

  function submit(event: FormEvent): void {
    event.preventDefault()
    signIn().catch((error: Error) => setProblem(error.message))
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
      <label>
        <input
          type="checkbox"
          checked={worksOffline}
          onChange={(event) => setWorksOffline(event.target.checked)}
        />
        Work offline on this device
      </label>
      <button>Sign in</button>
      {problem && <p role="alert">{problem}</p>}
    </form>
  )
}
