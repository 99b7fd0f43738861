import "./shell.css";
import { useEffect, useErrorBoundary } from "preact/hooks";
import { useResource } from "../live/resource";
import { checkRole, connection, connectionCount, role } from "../live/session";
import { follow } from "../live/twin";
import { Empty, Failed, Loading } from "../ui/notices";
import { Bar } from "./Bar";
import { href, route } from "./route";
import { SignIn } from "./SignIn";
import { VIEWS, type View } from "./views";

export function App() {
  const access = useResource("access", checkRole);
  if (role.value === "none") return <SignIn />;
  if (role.value) return <Console />;
  return access.error ? (
    <Failed error={access.error} retry={access.reload} />
  ) : (
    <Loading>Connecting…</Loading>
  );
}

function Console() {
  useEffect(follow, []);
  const view = VIEWS.find((each) => each.name === route.value.view);
  useEffect(() => {
    document.title = view ? `${view.title} · seistwin` : "seistwin";
  }, [view]);
  return (
    <>
      <Bar />
      {connection.value === "lost" && (
        <p class="banner" role="alert">
          <span class="spinner" />
          Reconnecting. The page shows what it last knew, and will catch up by itself.
        </p>
      )}
      <main>
        {view ? (
          <Shown key={view.name} view={view} />
        ) : (
          <Empty title="There is no such view">
            <a href={href("overview")}>Go to the overview</a>
          </Empty>
        )}
      </main>
    </>
  );
}

const fetched = new Set<View>();

/** A browser remembers a script that failed to load, so none is asked for while the server is away. */
async function codeOf(view: View) {
  if (connection.peek() === "lost" && !fetched.has(view)) return undefined;
  fetched.add(view);
  return view.load();
}

/** A view is not drawn before the twin's time is known. */
function Shown({ view }: { view: View }) {
  const [broken] = useErrorBoundary();
  const code = useResource(view.name, () => codeOf(view));
  if (broken || code.error) return <Failed error={broken ?? code.error} retry={() => location.reload()} />;
  if (code.value && connectionCount.value) return <code.value.default />;
  return (
    <Loading>{connection.value === "lost" ? "This view opens when the server is back." : undefined}</Loading>
  );
}
