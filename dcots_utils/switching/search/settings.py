"""The numbers that tune the search. None of them bears on whether a bound is true.

Work is counted in nodes of branch and bound, and a trial of the descent counts as one node. So
the turns of a run do not depend on the machine, unless its time runs short.
"""

# Pricing a switch
DENSE_BUSES = 170  # up to here NumPy inverts as fast as SciPy, which takes a second to load
NEW_ROWS = 10  # limits added in one round, at least; the other overloads often go with these
MORE_ROWS = 0.25  # and this share of those watched already, or a congested grid takes many rounds
NEW_SHARES = 1_500_000  # lines times buses in one step: all at once take seconds on a huge grid
RESERVE_MARKUP = 100  # times the dearest generator's price; a toll is seldom higher

# The descent and its kicks
LEAST_SAVING = 1e-6  # a share of the cost; less may be the solver's rounding
DESCENT_TIME = 0.9  # the share of its time that `descend` takes; the rest prices its answer
MARKED = 1e-5  # a saving below this share is kept, but is no reason to walk on
DISCOUNT = 0.1  # on a line's score for each failure, or the same few would be tried for ever
PATIENCE = 8  # failures in a row after a kick; most kicks lead nowhere, so leave early
MEMORY = 0.5  # the share of its failures that a line keeps after a kick, which changes the grid
KICK, STALE = 3, 10  # a kick closes up to 3 lines, and one more for each 10 that brought nothing
NOISE = 2  # after those 10, each line gets up to 2 random failures, as a score can be far too low
RESTART = 60  # idle kicks; a walk from a suggestion then begins again, as it may be in a deep trap
OPENING_KICKS = 0.5  # the share that open a line; closing alone finds no pair that helps together
TOLERATED = 0.005  # the share of the saving that the walk may give up, to cross a ridge

# The proof
SMALL = 45  # with no more lines on cycles than this, branch and bound needs no help
LEAN_LINES = 40  # in a larger region, the solver's own cuts and careful branching earn their cost
CYCLE_LINES = 6  # such a region gets a row for each cycle up to this length; longer ones are many
SETUP_NODES = 100  # building a MILP takes about as long as this many of its nodes
ROOT_NODES = 2000  # and a root with all the solver's cuts, as long as this many
HEAVY_NODE = 2  # and each node with those cuts, as long as this many
REGION_GAP = 0.1  # times the gap; a region is solved more finely, so that its bound can close that
RETRIES = 3  # for a region that is cut short; more, and a failing solver would never be given up
PAYING = 0.1  # the share of the transport bound's gap that regions must close to be worth it
TRIAL_NODES = 1200  # regions that have not paid after this much work give way to the whole grid
RISING = 0.05  # a step that closes less of the gap than this has stalled
# One step's share of the time left, its least nodes, and its nodes for each unit of work so far.
PAYING_STEP = 0.9, 20_000, 4.0  # enough to finish, since the next region needs its solution
FUTILE_STEP = 0.3, 500, 0.5  # little, but growing, so that in the end one finishes
SOLVE_REGION = 600, 2.0, 1e-5  # its nodes, seconds and gap: most of its gain comes early
BIG_M_TIME = 0.1  # the share of the time left for the slower big-M rules
FEW_OPEN = 4  # with a larger budget, topologies are too many to screen, or to search for a big-M
MAX_SCREENING = 3e8  # topologies times cost segments: some tens of seconds at most
BATCH = 500_000  # of those at once, so that the arrays stay small
TOPOLOGY_WORK = 10  # each topology counts as this many segments more, for its small inverse
INVERTING = 2e9  # lines cubed in a second: screening starts only with time for its dense matrices

# Taking turns
TRANSPORT_TIME = 0.4  # the most that the first bound may take of the time: the saving comes first
TURN = 300  # the walk's least trials in a turn: enough for a descent from the proof's suggestion
# A turn ends after this share of the time left, plus the time of so many pricings. Its best
# topology is then priced in good time, but not over and over at the end.
TURN_TIME, TURN_PRICINGS = 0.5, 4
TURN_GAP = 0.5  # it also ends within this share of the gap; the rest allows for its coarser costs
# A MILP needs this many times as long as the first LP, or it only overruns.
PROOF_SETUPS, SMALL_PROOF_SETUPS = 20, 3  # the second, with no more than SMALL switchable lines
LARGE = 300  # lines; beyond this, a node takes longer in proportion, and a trial hardly does
NEAR = 0.01  # within this gap, the bound may stand at the optimum already
# The walk's work for each unit of the proof's. The first two grow with each stall.
SHARE_IF_FAR, SHARE_IF_NEAR, SHARE_IF_FUTILE = 0.2, 0.4, 5.0
