interface Props {
  label: string;
  value: string;
  options: readonly (readonly [value: string, text: string])[];
  onChange: (value: string) => void;
}

/** A menu in a panel's header, where the options' own words say what it is. */
export function Choice({ label, value, options, onChange }: Props) {
  return (
    <select
      aria-label={label}
      title={label}
      value={value}
      onChange={(event) => onChange(event.currentTarget.value)}
    >
      {options.map(([each, text]) => (
        <option key={each} value={each}>
          {text}
        </option>
      ))}
    </select>
  );
}

/** What an address asks for, if that is on offer. */
export function among(asked: string | null, offered: readonly string[], usual: string): string {
  return asked !== null && offered.includes(asked) ? asked : usual;
}
