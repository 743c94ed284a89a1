import type { VNode } from "preact";
import { useState } from "preact/hooks";

interface Props {
  title: string;
  hint: string;
  multiple?: boolean;
  onFiles: (files: File[]) => void;
}

/** A label around a file input, so that a click and the keyboard work as well as a drop. */
export function DropZone({ title, hint, multiple = false, onFiles }: Props): VNode {
  const [over, setOver] = useState(false);
  const take = (files: FileList | null | undefined): void => {
    if (files?.length) onFiles([...files]);
  };
  const drag = (event: DragEvent): void => {
    event.preventDefault();
    setOver(event.type === "dragover");
    if (event.type === "drop") take(event.dataTransfer?.files);
  };
  return (
    <label class={over ? "drop over" : "drop"} onDragOver={drag} onDragLeave={drag} onDrop={drag}>
      <strong>{title}</strong>
      <span class="muted">{hint}</span>
      <input
        type="file"
        multiple={multiple}
        onChange={({ currentTarget }) => {
          take(currentTarget.files);
          // The same file may be chosen again, once it is mended.
          currentTarget.value = "";
        }}
      />
    </label>
  );
}
