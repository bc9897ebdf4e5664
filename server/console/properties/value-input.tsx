import { useNode, useSession } from 'coppice/react'
import { ArrowUpRight, Crosshair } from 'lucide-react'
import type { ChangeEvent, ReactNode } from 'react'
import { linkTo } from '../shell/route.ts'
import { IconButton, TextField } from '../ui/controls.tsx'
import { Dialog, openDialog } from '../ui/dialog.tsx'
import { choicesOf, type Field } from './fields.ts'

interface ValueInputProps {
  field: Field
  label: string
  text: string
  isFixed: boolean
  onChange: (text: string) => void
}

/** The control for one value of a type. Values pass as text, so that no digit is lost. */
export function ValueInput(props: ValueInputProps): ReactNode {
  const { field, label, text, isFixed, onChange } = props
  const common = { 'aria-label': label, disabled: isFixed }
  const textual = {
    ...common,
    value: text,
    onChange: (event: ChangeEvent<{ value: string }>) => onChange(event.target.value),
  }
  const choices = choicesOf(field)
  if (choices) {
    return (
      <select {...textual}>
        {[...new Set(['', ...choices, text])].map((choice) => (
          <option key={choice}>{choice}</option>
        ))}
      </select>
    )
  }

  switch (field.type) {
    case 'Boolean':
      return (
        <input
          {...common}
          type="checkbox"
          role="switch"
          checked={text === 'true'}
          onChange={(event) => onChange(String(event.target.checked))}
        />
      )
    case 'Date':
      return (
        <input
          {...common}
          type="datetime-local"
          max="9999-12-31T23:59"
          value={toLocalTime(text)}
          onChange={({ target }) => onChange(target.value && new Date(target.value).toISOString())}
        />
      )
    case 'Long':
      return <input {...textual} className="short" inputMode="numeric" pattern="[+\-]?\d+" />
    case 'Double':
    case 'Decimal':
      return <input {...textual} className="short" inputMode="decimal" />
    case 'Reference':
    case 'WeakReference':
      return <ReferenceInput {...props} />
    case 'Path':
    case 'URI':
      return (
        <span className="row">
          <input {...textual} spellCheck={false} />
          <Destination isPath={field.type === 'Path'} text={text} />
        </span>
      )
    case 'String':
      return <textarea {...textual} rows={1} />
    default:
      return <input {...textual} spellCheck={false} />
  }
}

/** Only a web address becomes a link: another scheme could run a script. */
function Destination({ isPath, text }: { isPath: boolean; text: string }): ReactNode {
  if (!(isPath ? text.startsWith('/') : /^https?:\/\//i.test(text))) return null
  const link = isPath ? { href: linkTo('content', text) } : { href: text, target: '_blank' }
  return (
    <a className="icon-button" {...link} rel="noreferrer" aria-label={`Open ${text}`}>
      <ArrowUpRight />
    </a>
  )
}

function ReferenceInput({ label, text, isFixed, onChange }: ValueInputProps): ReactNode {
  const session = useSession()
  const { node: target, loading } = useNode(text ? `[${text}]` : undefined)
  const choose = (): void =>
    openDialog(
      <Dialog
        title={`The target of ${label}`}
        action="Choose"
        onSubmit={async (answer) => onChange((await session.getNode(answer('path'))).identifier)}
      >
        <TextField label="Path" name="path" defaultValue={target?.path ?? '/'} required />
      </Dialog>,
    )
  return (
    <span className="row">
      {target && <a href={linkTo('content', target.path)}>{target.path}</a>}
      {!target && !loading && <span className="muted">{text ? `Not found: ${text}` : 'None'}</span>}
      <IconButton
        icon={Crosshair}
        label={`Choose the target of ${label}`}
        disabled={isFixed}
        onClick={choose}
      />
    </span>
  )
}

/** An ISO 8601 date as the browser's control takes it: in local time, to the minute. */
function toLocalTime(text: string): string {
  const date = new Date(text)
  if (Number.isNaN(date.getTime())) return ''
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16)
}
