import type { JSX, VNode } from "preact";
import { useId } from "preact/hooks";
import type { Parameter } from "../../api/types";
import { formatValue } from "../../base/format";

interface ParameterFieldProps {
  parameter: Parameter;
  text: string;
  fault?: string;
  onChange: (text: string) => void;
}

export function ParameterField({ parameter, text, fault, onChange }: ParameterFieldProps): VNode {
  const { type, choices, unit } = parameter;
  const id = useId();
  const shared = { id, "aria-describedby": `${id}-help`, "aria-invalid": fault !== undefined };
  const take = (event: JSX.TargetedEvent<HTMLInputElement | HTMLSelectElement>): void =>
    onChange(event.currentTarget.value);

  let control = (
    <input
      {...shared}
      class={type === "string" ? "grow" : undefined}
      inputMode={type === "string" ? undefined : "decimal"}
      spellcheck={false}
      value={text}
      onInput={take}
    />
  );
  if (type === "boolean") {
    control = (
      <input
        {...shared}
        type="checkbox"
        checked={text === "true"}
        onChange={(event) => onChange(String(event.currentTarget.checked))}
      />
    );
  } else if (choices) {
    control = (
      <select {...shared} value={text} onChange={take}>
        {parameter.default === undefined && <option value="">Not set</option>}
        {choices.map((choice) => (
          <option key={choice}>{choice}</option>
        ))}
      </select>
    );
  }

  return (
    <div class="field">
      <label for={id}>{parameter.title}</label>
      <div>
        <div class="inline">
          {control}
          {unit}
          {parameter.default !== undefined && (
            <span class="muted">Default: {formatValue(parameter.default)}</span>
          )}
        </div>
        <div id={`${id}-help`}>
          {fault && <p class="fault">{fault}</p>}
          <p class="help">{parameter.help}</p>
        </div>
      </div>
    </div>
  );
}
