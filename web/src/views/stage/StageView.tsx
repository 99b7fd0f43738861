export default function StageView() {
  return null;
}
