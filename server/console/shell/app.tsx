import { CoppiceProvider } from 'coppice/react'
import { CircleAlert, CloudOff } from 'lucide-react'
import type { ReactNode } from 'react'
import { hasAnyDrafts } from '../properties/drafts.ts'
import { Button } from '../ui/controls.tsx'
import { messageOf } from '../ui/format.ts'
import { Empty, Loading } from '../ui/states.tsx'
import { useStore } from '../ui/store.ts'
import { Toasts } from '../ui/toasts.tsx'
import { useLeaveWarning } from '../ui/use-leave-warning.ts'
import { Frame } from './frame.tsx'
import { SignInPage } from './sign-in-page.tsx'
import { access } from './sign-in.ts'
import { StrandedEdits } from './unsent-edits.tsx'

/** The console, or what stands in its way. */
export function App(): ReactNode {
  useLeaveWarning(useStore(hasAnyDrafts))
  return (
    <>
      <Screen />
      <StrandedEdits />
      <Toasts />
    </>
  )
}

function Screen(): ReactNode {
  const current = useStore(access)
  switch (current.state) {
    case 'in':
      return (
        <CoppiceProvider session={current.session}>
          <Frame isAnonymous={current.isAnonymous} />
        </CoppiceProvider>
      )
    case 'signed-out':
      return <SignInPage reason={current.reason} />
    case 'connecting':
      return (
        <main className="centered">
          <Loading label="Connecting" />
        </main>
      )
    case 'unreachable':
      return (
        <main className="centered">
          <Empty icon={CloudOff} title="The server cannot be reached">
            <p>The console keeps trying, and opens as soon as it answers.</p>
          </Empty>
        </main>
      )
    case 'failed':
      return (
        <main className="centered">
          <Empty icon={CircleAlert} title="This cannot be opened">
            <p role="alert">{messageOf(current.error)}</p>
            <div className="row">
              <Button onClick={() => location.assign('.')}>Open the default workspace</Button>
              <Button onClick={() => access.set({ state: 'signed-out' })}>Sign in again</Button>
            </div>
          </Empty>
        </main>
      )
  }
}
