// What is shown in place of content.
import { CircleAlert, LoaderCircle, type LucideIcon } from 'lucide-react'
import { Component, type ReactNode } from 'react'
import { Button } from './controls.tsx'
import { messageOf } from './format.ts'

/** Appears only if the wait is long enough to notice. */
export function Loading({ label = 'Loading' }: { label?: string }): ReactNode {
  return (
    <div className="loading" role="status">
      <LoaderCircle /> {label}…
    </div>
  )
}

interface EmptyProps {
  icon: LucideIcon
  title: string
  children?: ReactNode
}

/** Says why there is nothing, and what to do next. */
export function Empty({ icon: Icon, title, children }: EmptyProps): ReactNode {
  return (
    <div className="empty">
      <Icon />
      <h2>{title}</h2>
      {children}
    </div>
  )
}

/** A failure, in place. */
export function Problem({ error }: { error: unknown }): ReactNode {
  return (
    <p className="notice bad" role="alert">
      <CircleAlert /> <span>{messageOf(error)}</span>
    </p>
  )
}

/** Keeps a part that fails to draw, or to load, from taking the rest of the page with it. */
export class Boundary extends Component<{ children: ReactNode }, { error?: unknown }> {
  override state: { error?: unknown } = {}

  static getDerivedStateFromError(error: unknown): { error: unknown } {
    return { error }
  }

  override render(): ReactNode {
    if (this.state.error === undefined) return this.props.children
    return (
      <Empty icon={CircleAlert} title="This cannot be shown">
        <p role="alert">{messageOf(this.state.error)}</p>
        <div className="row">
          <Button onClick={() => this.setState({ error: undefined })}>Try again</Button>
          <Button onClick={() => location.reload()}>Reload the page</Button>
        </div>
      </Empty>
    )
  }
}
