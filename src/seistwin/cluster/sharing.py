"""What a replica and the associator have in common: a service whose clock and journal are etcd's."""

from contextlib import suppress

from seistwin.cluster.member import Member
from seistwin.live.model import ClockState, Conflict, StoreUnavailable
from seistwin.live.opening import OpenRun
from seistwin.live.service import Retention, Service

SCORE, ASSOCIATED = "score", "associated_s"


class SharedService(Service):
    """It copies the clock and the journal to the database, from which a run can begin again."""

    def __init__(self, member: Member, run: OpenRun, retention: Retention | None = None) -> None:
        self._member, self._copied_count = member, 0
        super().__init__(run, retention, member.settings)
        self.dependencies["etcd"] = lambda: member.board.is_up

    def _store_clock(self, state: ClockState) -> None:
        try:
            self.store.claim(is_shared=True)
        except Conflict as taken:
            raise StoreUnavailable(str(taken)) from None
        horizon_s = self._member.timeline.schedule.horizon_s
        if fresh := self.journal[self._copied_count :]:
            stored_ids = set() if self._copied_count else {each.id for each in self.store.journal()}
            for each in fresh:
                with suppress(Conflict):  # another process has
                    if each.id not in stored_ids:
                        self.store.append(each)
            self._copied_count += len(fresh)
        self.store.save_clock(state._replace(now_s=horizon_s))
