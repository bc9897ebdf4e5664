import { useState, type FormEvent } from 'react'

/** Takes one line of text. If `onSubmit` fails, the text stays, with the reason. */
export function LineForm({
  label,
  onSubmit,
}: {
  label: string
  onSubmit: (text: string) => Promise<unknown>
}) {
  const [text, setText] = useState('')
  const [isSending, setIsSending] = useState(false)
  const [problem, setProblem] = useState('')

  function submit(event: FormEvent): void {
    event.preventDefault()
    if (isSending) return
    setProblem('')
    setIsSending(true)
    onSubmit(text)
      .then(() => setText(''))
      .catch((error: Error) => setProblem(error.message))
      .finally(() => setIsSending(false))
  }

  return (
    <form onSubmit={submit}>
      <input
        required
        aria-label={label}
        placeholder={label}
        readOnly={isSending}
        value={text}
        onChange={(event) => setText(event.target.value)}
      />
      {problem && <p role="alert">{problem}</p>}
    </form>
  )
}
