import type { ComponentChildren } from "preact";

interface Props {
  title: string;
  note?: ComponentChildren;
  tools?: ComponentChildren;
  class?: string;
  padded?: boolean;
  children: ComponentChildren;
}

export function Panel({ title, note, tools, class: name = "", padded, children }: Props) {
  return (
    <section class={`panel ${name}`} aria-label={title}>
      <header>
        <h2>
          {title}
          {note != null && <small>{note}</small>}
        </h2>
        {tools}
      </header>
      <div class={padded ? "panel-body padded" : "panel-body"}>{children}</div>
    </section>
  );
}
