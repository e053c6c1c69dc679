"""What someone with the run of a test's database can do to its ledger."""

from contextlib import closing, contextmanager

from attrs import evolve

from fxfix.adapters.signing.checkpoints import Checkpoint
from fxfix.adapters.store.envelopes import GENESIS, Envelope, chained
from fxfix.adapters.store.locations import database_at
from fxfix.adapters.store.log import StoredLog
from fxfix.adapters.store.payloads import payload_of
from fxfix.adapters.store.projecting import rebuild
from fxfix.adapters.store.tree import StoredTree
from fxfix.domain.events.checkpoints import CheckpointMade, SigningKeyAdopted
from fxfix.domain.proofs.merkle import Frontier
from fxfix.domain.unit_of_work import no_progress
from fxfix.projections.catalogue import all_projections


@contextmanager
def unguarded(location):
    with closing(database_at(location)) as database, database.transaction(write=True) as sql:
        if "://" in str(location):
            sql.run("ALTER TABLE stored_events DISABLE TRIGGER USER")
        else:
            sql.run("DROP TRIGGER IF EXISTS stored_events_no_update")
            sql.run("DROP TRIGGER IF EXISTS stored_events_no_delete")
        yield sql
        sql.restore_log()


def envelopes(location):
    with closing(database_at(location)) as database, database.transaction(write=False) as sql:
        return [Envelope.of_row(*row) for row in sql.rows("SELECT * FROM stored_events ORDER BY 1")]


def first(events, topic):
    return next(one for one in events if one.topic.startswith(topic))


def changed(envelope, **fields):
    return envelope._replace(payload=payload_of(evolve(envelope.opened().event, **fields)))


def replace_log(location, events, *, mend_the_rest=False):
    with unguarded(location) as sql:
        sql.run("DELETE FROM stored_events")
        sql.insert_events([one.stored() for one in events])
        if mend_the_rest:
            log = StoredLog(sql, None, None)
            rebuild(sql, log, all_projections(), no_progress)
            StoredTree(log).rebuild()


def rehashed(events, *, roots=False, key=None):
    """Renumbered and chained anew. With `roots`, each checkpoint is made again: by `key`, or unsigned."""
    done, previous, frontier = [], GENESIS, Frontier()
    if roots and not key:
        events = [one for one in events if one.topic != SigningKeyAdopted.topic]
    for position, one in enumerate(events, 1):
        one = one._replace(position=position)
        if roots and one.topic == SigningKeyAdopted.topic:
            one = changed(one, key=key.public)
        if roots and one.topic == CheckpointMade.topic:
            made = evolve(Checkpoint.of(one.opened()), root=frontier.root(), key=b"", signature=b"")
            one = one._replace(payload=payload_of((made.signed_by(key) if key else made).event()))
        done.append(one._replace(hash=(previous := chained(previous, one.leaf_hash()))))
        frontier.push(one.leaf_hash())
    return done
