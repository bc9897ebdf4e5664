import type { LucideIcon } from 'lucide-react'
import { useId, type ComponentProps, type ReactNode } from 'react'

type ButtonProps = ComponentProps<'button'> & {
  icon?: LucideIcon
  tone?: 'primary' | 'danger' | 'quiet'
}

/** A button with a caption. */
export function Button({ icon: Icon, tone, children, ...rest }: ButtonProps): ReactNode {
  return (
    <button type="button" className={`button ${tone ?? ''}`} {...rest}>
      {Icon && <Icon />}
      {children}
    </button>
  )
}

type IconButtonProps = ComponentProps<'button'> & { icon: LucideIcon; label: string }

/** A button whose caption is for screen readers and tooltips. */
export function IconButton({ icon: Icon, label, ...rest }: IconButtonProps): ReactNode {
  return (
    <button type="button" className="icon-button" aria-label={label} title={label} {...rest}>
      <Icon />
    </button>
  )
}

type TextFieldProps = ComponentProps<'input'> & { label: string; hint?: string }

/** A labelled input. */
export function TextField({ label, hint, ...rest }: TextFieldProps): ReactNode {
  const id = useId()
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input id={id} autoComplete="off" aria-describedby={hint && `${id}-hint`} {...rest} />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  )
}

type SelectFieldProps = ComponentProps<'select'> & { label: string; options: readonly string[] }

/** A labelled choice. */
export function SelectField({ label, options, ...rest }: SelectFieldProps): ReactNode {
  const id = useId()
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <select id={id} {...rest}>
        {options.map((option) => (
          <option key={option}>{option}</option>
        ))}
      </select>
    </div>
  )
}

interface CardProps {
  title: string
  actions?: ReactNode
  children: ReactNode
}

/** A titled part of a page. */
export function Card({ title, actions, children }: CardProps): ReactNode {
  return (
    <section className="card" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {actions}
      </header>
      {children}
    </section>
  )
}

/** A table that scrolls sideways where it must. An empty heading is for a column of buttons. */
export function Table(props: { headings: readonly string[]; children: ReactNode }): ReactNode {
  return (
    <div className="table">
      <table>
        <thead>
          <tr>
            {props.headings.map((heading) => (
              <th key={heading} scope="col" aria-label={heading || 'Actions'}>
                {heading}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>{props.children}</tbody>
      </table>
    </div>
  )
}
