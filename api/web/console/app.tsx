import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { list, projectPath, request } from "./api/http";
import { signOut, token, tokenEvents } from "./api/token";
import type { Page, ProjectInfo, User } from "./api/types";
import { ProjectView } from "./project-view";
import { SignIn } from "./sign-in";
import { ONCE, usePoll } from "./state/poll";
import { href, useRoute } from "./state/route";
import { Alert, Button } from "./ui/parts";

interface Start {
  user: User;
  projects: ProjectInfo[];
  /** The first project that has a node. */
  first: string;
}

async function readStart(): Promise<Start> {
  const user = await request<User>("v1/user");
  const projects = await list<ProjectInfo>("v1/projects");
  for (const { id } of projects) {
    const { items } = await request<Page<unknown>>(`${projectPath(id)}/nodes`, { query: { limit: 1 } });
    if (items.length > 0) return { user, projects, first: id };
  }
  return { user, projects, first: "default" };
}

export function App(): VNode {
  const [refusal, setRefusal] = useState<"needed" | "revoked">();
  useLayoutEffect(() => {
    tokenEvents.addEventListener("needed", () => setRefusal((earlier) => earlier ?? "needed"));
    tokenEvents.addEventListener("revoked", () => setRefusal("revoked"));
  }, []);
  return refusal ? <SignIn revoked={refusal === "revoked"} onDone={() => setRefusal(undefined)} /> : <Console />;
}

function Console(): VNode {
  const route = useRoute();
  const { data: start, problem } = usePoll("start", readStart, ONCE);
  const project = route.project ?? start?.first;
  return (
    <>
      <button type="button" class="skip" onClick={() => document.querySelector("main")?.focus()}>
        Skip to the content
      </button>
      <header class="top">
        <span class="brand">
          <img src="icon.svg" alt="" />
          Fieldframe
        </span>
        {start && (
          <select
            aria-label="Project"
            value={project}
            onChange={({ currentTarget }) => (location.hash = href({ project: currentTarget.value }))}
          >
            {start.projects.map(({ id, name }) => (
              <option value={id}>{name}</option>
            ))}
          </select>
        )}
        <a href="docs/">API</a>
        {start?.user.name && <span>{`${start.user.name} (${start.user.level})`}</span>}
        {token() !== null && <Button onClick={signOut}>Sign out</Button>}
      </header>
      <Alert problem={problem} />
      {start && project !== undefined && <ProjectView key={project} project={project} route={route} />}
    </>
  );
}
