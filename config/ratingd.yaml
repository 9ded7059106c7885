# Every ratingd setting, at its default. Copy this file and keep what you change:
#
#   ratingd up --config ratingd.yaml
#
# A variable named for a setting's path beats the file (RATINGD_HTTP_PORT), and a flag beats both.
# Lengths of time take a unit: ms, s, m, h, d, w or y. See docs/reference/configuration.md.

redis:
  # One server, a socket, Sentinel or a cluster, with or without TLS; see docs/reference/redis.md.
  # Left as it is here, `ratingd up` runs its embedded server instead.
  url: redis://127.0.0.1:6379/0
  # Where RQ keeps its jobs; null means `url`. A cluster needs it, since RQ cannot run on one.
  queue_url: null

http:
  host: 127.0.0.1           # 0.0.0.0 serves other machines too
  port: 9310                # 0 takes any free port
  write_token: null         # the bearer token for writes; best given as RATINGD_HTTP_WRITE_TOKEN
  read_token: null          # when set, reading takes a token too
  allowed_origins: []       # sites whose pages may read, like https://game.example; '*' for any
  max_body_bytes: 1048576   # the largest request body
  max_event_streams: 200    # live-update connections open at once

log:
  level: info               # debug, info, warning or error
  format: text              # text, or json for one object a line

daemon:
  batch_size: 4000          # the most messages in one batch
  batch_wait: 10ms          # how long a batch that is not full gathers more
  retention: 1h             # how long committed entries stay in the results stream
  id_window: 30d            # how long after its arrival a message's id is remembered
  lease: 5s                 # a standby takes over a pool whose daemon was silent this long
  checkpoint_every: 2000    # deltas between checkpoints of the matrix
  audit_interval: 10s       # how often published ratings are checked against the matrix
  rejected_length: 10000    # entries kept in the rejected stream
  memory_mb: null           # intake pauses near this; null for the machine's or container's limit
  changes_length: 10000     # and in a ladder's changes stream; at least 10000

worker:
  group: default            # a daemon gives its pools to the workers of its own group
  lease: 4s                 # another worker takes over a job whose worker was silent this long
  memory_mb: 4096           # replicas beyond this are evicted, least recently used first
  settle_quiet: 250ms       # settle a pool once its stream has been quiet this long
  settle_interval: 10s      # and this often while it is busy, or less if settles take long
  history_points: 60        # past ratings kept for each player
  updates_length: 1000      # entries kept in the updates stream

# One entry for each pool. With none declared there is one, `default`.
# A name with nothing under it takes every default.
pools:
  default:
    model: paper            # or `dynamic`, for teams and for skill that changes
    gamma: 1                # draws against a dummy at the base rating, for everyone; above 0
    sigma: 0.3              # the paper's damping; it changes the speed, never the answer
    half_life: null         # the age at which a game weighs half; null keeps full weight
    advantage: 0            # rating points for the side that a message names, or `fit`
    scale:                  # rating = base + points * log10(strength)
      base: 1500
      points: 400
    eligibility:            # who is on the leaderboard; the others' games still count
      min_games: 0
      max_deviation: null   # in rating points
      max_idle: null        # counted back from the pool's newest game
      min_opponents: 0      # different established opponents met, so that farming wins no rank
      established_games: 10 # the games that make an opponent established
    method: accelerated     # or `printed`, for Algorithm 1 exactly as the paper has it
    max_iterations: 10000   # a solve that reaches this keeps its estimate and reports it
    ladder: null            # `{}` gives players points and tiers; see docs/reference/ladder.md

  # Teams, and skill that changes. Each setting shown is tuned on the pool's games unless given:
  #
  # squads:
  #   model: dynamic
  #   gamma: auto           # lower means that newcomers differ more
  #   drift: auto           # how far skill wanders in a year, in rating points
  #   experience: auto      # players gain this times ln(1 + games / 30)
  #   reversion: auto       # the time in which an edge halves; null for never
  #   team_size: auto       # a side gains this times ln(its size / the other's)
  #   advantage: auto       # for the side that a message names
  #   margins: auto         # how `scores` count; `off` ignores them
  #   draws: auto           # the chance that equal sides draw
  #   ladder:
  #     placement: 5        # games before a player has a tier
  #     step: 24            # twice what an even game pays
  #     tiers:              # lowest first
  #       - {name: Bronze}
  #       - {name: Silver, points: 1400, divisions: 3}
  #       - {name: Gold, points: 1700}
  #       - {name: Legend, percentile: 99}

  # A competitive pool, where form counts and newcomers and the absent are not ranked:
  #
  # ranked:
  #   half_life: 180d
  #   eligibility:
  #     min_games: 10
  #     max_deviation: 150
  #     max_idle: 60d
