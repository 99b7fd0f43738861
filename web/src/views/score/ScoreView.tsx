export default function ScoreView() {
  return null;
}
