export default function EventView() {
  return null;
}
