import type { LucideIcon } from 'lucide-react'
import { useEffect, useRef, useState, type KeyboardEvent, type ReactNode } from 'react'

/** One command of a menu. */
export interface MenuItem {
  label: string
  icon: LucideIcon
  isDanger?: boolean
  run(): void
}

interface MenuProps {
  label: string
  /** Items that are false are left out. */
  items: (MenuItem | false)[]
  children: ReactNode
}

/** A button that opens a list of commands, which the arrow keys move through. */
export function Menu({ label, items, children }: MenuProps): ReactNode {
  const [isOpen, setOpen] = useState(false)
  const trigger = useRef<HTMLButtonElement>(null)
  const list = useRef<HTMLDivElement>(null)
  useEffect(() => list.current?.querySelector('button')?.focus(), [isOpen])

  const close = (): void => {
    trigger.current?.focus()
    setOpen(false)
  }

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === 'Escape') close()
    if (event.key !== 'ArrowDown' && event.key !== 'ArrowUp') return
    event.preventDefault()
    const buttons = [...(list.current?.querySelectorAll('button') ?? [])]
    const current = buttons.findIndex((button) => button === document.activeElement)
    buttons.at((current + (event.key === 'ArrowDown' ? 1 : -1)) % buttons.length)?.focus()
  }

  return (
    <div
      className="menu"
      onBlur={(event) => event.currentTarget.contains(event.relatedTarget) || setOpen(false)}
      // Safari gives no focus to a clicked button, so the menu would close before the click.
      onMouseDown={(event) => event.preventDefault()}
    >
      <button
        ref={trigger}
        type="button"
        className="button quiet"
        aria-label={label}
        aria-haspopup="menu"
        aria-expanded={isOpen}
        onClick={() => setOpen(!isOpen)}
      >
        {children}
      </button>
      {isOpen && (
        <div ref={list} role="menu" aria-label={label} onKeyDown={onKeyDown}>
          {items
            .filter((item) => item !== false)
            .map((item) => (
              <button
                key={item.label}
                type="button"
                role="menuitem"
                className={item.isDanger ? 'bad' : undefined}
                onClick={() => {
                  close()
                  item.run()
                }}
              >
                <item.icon /> {item.label}
              </button>
            ))}
        </div>
      )}
    </div>
  )
}
