const PATHS = {
  rectangle: "M2.5 5V3.5H5M7 3.5h2M11 3.5h2.5V5M13.5 7v2M13.5 11v1.5H11M9 12.5H7M5 12.5H2.5V11M2.5 9V7",
  lasso:
    "M5 10.2C3.4 9.6 2 8.5 2 6.8 2 4.6 4.8 3 8.2 3S14 4.4 14 6.6 11.4 10.6 8 10.6c-2 0-3.5-1-3.5.4 0 1.2 1.8 1.2 1 3",
  zoom: "M7 11.5a4.5 4.5 0 1 0 0-9 4.5 4.5 0 0 0 0 9M10.3 10.3 14 14M5 7h4M7 5v4",
  unzoom: "M7 11.5a4.5 4.5 0 1 0 0-9 4.5 4.5 0 0 0 0 9M10.3 10.3 14 14M5 7h4",
  enlarge: "M9.5 2.5h4v4M13.5 2.5 9.2 6.8M6.5 13.5h-4v-4M2.5 13.5l4.3-4.3",
  shrink: "M13 7H9V3M9 7l4.5-4.5M3 9h4v4M7 9l-4.5 4.5",
  save: "M8 2.5v8M4.8 7.5 8 10.7l3.2-3.2M3 13.5h10",
  pin: "M5.5 2.5h5M6.5 2.5v4l-2 3h7l-2-3v-4M8 9.5V14",
  unpin: "M5.5 2.5h5M6.5 2.5v4l-2 3h7l-2-3v-4M8 9.5V14M2.5 2.5l11 11",
  down: "M4.5 6.5 8 10l3.5-3.5",
  previous: "M10 3.5 5.5 8l4.5 4.5",
  next: "M6 3.5 10.5 8 6 12.5",
};

export function Icon({ name }: { name: keyof typeof PATHS }) {
  return (
    <svg class="rw-icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

interface Props {
  name: keyof typeof PATHS;
  label: string;
  pressed?: boolean;
  disabled?: boolean;
  onClick(event: Event): void;
}

export function IconButton({ name, label, pressed, disabled, onClick }: Props) {
  return (
    <button
      type="button"
      class="rw-button rw-square"
      title={label}
      aria-label={label}
      aria-pressed={pressed}
      aria-disabled={disabled}
      onClick={(event) => disabled || onClick(event)}
    >
      <Icon name={name} />
    </button>
  );
}
