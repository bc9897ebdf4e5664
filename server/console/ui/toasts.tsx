import { CircleAlert, CircleCheck, X } from 'lucide-react'
import type { ReactNode } from 'react'
import { IconButton } from './controls.tsx'
import { messageOf } from './format.ts'
import { Store, useStore } from './store.ts'

interface Toast {
  readonly id: number
  readonly text: string
  readonly isError: boolean
}

const mostShown = 4
const toasts = new Store<Toast[]>([])
let lastId = 0

/** Confirms that something was done. */
export function announce(text: string): void {
  show({ id: ++lastId, text, isError: false }, 3000)
}

/** Tells of a failure. */
export function report(error: unknown): void {
  show({ id: ++lastId, text: messageOf(error), isError: true }, 30_000)
}

/** Runs what the user asked for, and reports it if it fails. */
export function attempt(work: () => Promise<unknown>): void {
  Promise.resolve().then(work).catch(report)
}

function show(toast: Toast, durationMs: number): void {
  const others = toasts.value.filter(({ text }) => text !== toast.text)
  toasts.set([...others, toast].slice(-mostShown))
  setTimeout(() => dismiss(toast), durationMs)
}

function dismiss(toast: Toast): void {
  toasts.set(toasts.value.filter((other) => other !== toast))
}

/** The latest confirmations and failures. */
export function Toasts(): ReactNode {
  return (
    <div aria-live="polite" className="toasts">
      {useStore(toasts).map((toast) => (
        <div key={toast.id} className="toast" role={toast.isError ? 'alert' : undefined}>
          {toast.isError ? <CircleAlert className="bad" /> : <CircleCheck className="good" />}
          <span className="grow">{toast.text}</span>
          <IconButton icon={X} label="Dismiss" onClick={() => dismiss(toast)} />
        </div>
      ))}
    </div>
  )
}
