import { useId, useLayoutEffect, useRef, useState, type ReactNode } from 'react'
import { Button } from './controls.tsx'
import { Boundary, Problem } from './states.tsx'
import { Store, useStore } from './store.ts'

/** Gives the text of a form's control by its name. */
export type Answers = (name: string) => string

interface DialogProps {
  title: string
  /** The caption of the button that submits. */
  action: string
  tone?: 'primary' | 'danger'
  isWide?: boolean
  /** The dialog closes when this succeeds, and shows the error when it fails. */
  onSubmit(answers: Answers): Promise<unknown>
  children: ReactNode
}

const shown = new Store<{ content: ReactNode; key: number } | undefined>(undefined)
let lastKey = 0

/** Shows a `Dialog`, in place of any other. */
export function openDialog(content: ReactNode): void {
  shown.set({ content, key: ++lastKey })
}

/** Where the open dialog is drawn. */
export function DialogHost(): ReactNode {
  const dialog = useStore(shown)
  // A dialog acts in the session that it was opened in.
  useLayoutEffect(() => () => shown.set(undefined), [])
  return dialog && <Boundary key={dialog.key}>{dialog.content}</Boundary>
}

/** What a form's controls hold now. */
export function answersOf(form: HTMLFormElement): Answers {
  const data = new FormData(form)
  return (name) => {
    const value = data.get(name)
    return typeof value === 'string' ? value : ''
  }
}

/** A modal form. */
export function Dialog(props: DialogProps): ReactNode {
  const { title, action, tone = 'primary', isWide, children } = props
  const element = useRef<HTMLDialogElement>(null)
  const titleId = useId()
  const [key] = useState(lastKey)
  const [isBusy, setBusy] = useState(false)
  const [error, setError] = useState<unknown>()
  useLayoutEffect(() => element.current?.showModal(), [])

  const submit = (form: HTMLFormElement): void => {
    setBusy(true)
    Promise.resolve(answersOf(form))
      .then((answers) => props.onSubmit(answers))
      .then(() => element.current?.close(), setError)
      .finally(() => setBusy(false))
  }

  return (
    <dialog
      ref={element}
      className={isWide ? 'wide' : undefined}
      aria-labelledby={titleId}
      onClose={() => shown.value?.key === key && shown.set(undefined)}
    >
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault()
          submit(event.currentTarget)
        }}
      >
        <h2 id={titleId}>{title}</h2>
        {children}
        {error !== undefined && <Problem error={error} />}
        <footer>
          <Button onClick={() => element.current?.close()}>Cancel</Button>
          <Button type="submit" tone={tone} disabled={isBusy}>
            {action}
          </Button>
        </footer>
      </form>
    </dialog>
  )
}
