export default function FkView() {
  return null;
}
