export default function StationView() {
  return null;
}
