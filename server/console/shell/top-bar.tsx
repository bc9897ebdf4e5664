import { useSession } from 'coppice/react'
import {
  Activity,
  FolderTree,
  KeyRound,
  LogIn,
  LogOut,
  Search,
  Shapes,
  SunMoon,
  Users,
} from 'lucide-react'
import type { ReactNode } from 'react'
import { Button, IconButton, TextField } from '../ui/controls.tsx'
import { Dialog, openDialog } from '../ui/dialog.tsx'
import { Avatar } from '../ui/marks.tsx'
import { Menu } from '../ui/menu.tsx'
import { attempt } from '../ui/toasts.tsx'
import { useAsync } from '../ui/use-async.ts'
import { useOnline } from '../ui/use-online.ts'
import { go, linkTo } from './route.ts'
import { changePassword, signOut } from './sign-in.ts'
import { toggleTheme } from './theme.ts'

const sections = [
  { page: 'content', label: 'Content', icon: FolderTree },
  { page: 'query', label: 'Query', icon: Search },
  { page: 'events', label: 'Events', icon: Activity },
  { page: 'types', label: 'Node types', icon: Shapes },
  { page: 'users', label: 'Users', icon: Users },
]

/** The way to each page, the workspace, the theme and the account. */
export function TopBar(props: { page: string; isAnonymous: boolean }): ReactNode {
  const session = useSession()
  const isOnline = useOnline()
  const { userId, workspace } = session
  const workspaces = useAsync(() => workspace.getAccessibleWorkspaceNames(), [workspace])
  const leave = (): void => attempt(() => signOut(session))

  return (
    <header className="top-bar">
      <a className="brand" href={linkTo('content')} aria-label="Coppice">
        <img src="console/icon.svg" alt="" width={24} height={24} /> <span>Coppice</span>
      </a>
      <nav aria-label="Pages">
        {sections.map(({ page, label, icon: Icon }) => (
          <a
            key={page}
            href={linkTo(page)}
            aria-label={label}
            aria-current={page === props.page ? 'page' : undefined}
          >
            <Icon /> <span>{label}</span>
          </a>
        ))}
      </nav>
      <select
        aria-label="Workspace"
        title="Workspace"
        disabled={!isOnline}
        value={workspace.name}
        onChange={(event) => go(linkTo(props.page, '/', { workspace: event.target.value }))}
      >
        {(workspaces.value ?? [workspace.name]).map((name) => (
          <option key={name}>{name}</option>
        ))}
      </select>
      <IconButton icon={SunMoon} label="Switch between light and dark" onClick={toggleTheme} />
      {props.isAnonymous ? (
        <Button icon={LogIn} onClick={leave}>
          Sign in
        </Button>
      ) : (
        <Menu
          label={`Signed in as ${userId}`}
          items={[
            {
              label: 'Change password…',
              icon: KeyRound,
              run: () => openDialog(<PasswordDialog user={userId} />),
            },
            { label: 'Sign out', icon: LogOut, run: leave },
          ]}
        >
          <Avatar userId={userId} /> <span>{userId}</span>
        </Menu>
      )}
    </header>
  )
}

function PasswordDialog({ user }: { user: string }): ReactNode {
  return (
    <Dialog
      title="Change your password"
      action="Change"
      onSubmit={(answer) => changePassword(user, answer('present'), answer('next'))}
    >
      <TextField label="Present password" name="present" type="password" required />
      <TextField
        label="New password"
        name="next"
        type="password"
        autoComplete="new-password"
        hint="Your tokens end, and other browsers are signed out."
        required
      />
    </Dialog>
  )
}
