"""Each number of the default method that was set by simulation, with what it trades off.

Lengths are shares of the area's longer side, travel is in sides, and heights are shares of the
field's relief. Change one only with a run of the benchmark's `tuning` set.
"""

from __future__ import annotations

NEARLY = 0.8
"""The share of a length, or of a count, that does as well as the whole."""

# Stopping

INTERIM_SHARE = 0.05
"""Boxes before the last take this share of the risk, so that a mission's boxes hold together."""
POSITION_RISK = 0.4
"""The share of the risk that goes to a steady position error; the rest is the model's."""
PATIENCE, PATIENCE_CLUTTER, PATIENCE_AMBIGUOUS = 8.0, 6.0, 16.0
"""Travel before a stalled box may end a search: less saves battery, and leaves a larger box.
Clutter is the same on every pass, so it stops sooner. Rivals may still be settled, so later."""
STALL_STRETCH, STALL_LOW, STALL_HIGH = 0.3, 0.6, 2.0
"""A box has stalled if this last share of the travel left its area between these factors."""
EMPTY_GAP, EMPTY_GAP_ENDLESS = 0.02, 0.05
"""A search for nothing ends once no gap is wider, with a budget and with none. A narrower source
can be missed."""
EDGE_BOX, EDGE_PLACE = 0.004, 0.015
"""`at_edge` needs the box and the likeliest place this near one edge."""
WIDEST_BOX = 0.35
"""A box with a longer side is no answer to send a diver to, so it is `ambiguous`."""

# Exploring

FIRST_STRATA, FIRST_JITTER, FIRST_REACH = 9, 0.25, 0.13
"""The first pass: its waypoints, their scatter in strata, and how near one counts as visited.
More of them find a narrow source sooner, and a broad one later."""
SEARCH_LEFT, TRACING = 2.0, 1.5
"""A route among suspects is charged this travel for one that it misses, and this many times the
distance to one that it sights. More of the second keeps it near the sources, and sights fewer."""
SUSPECT_SIDES = 6.0
"""After this travel the source is unlike any suspect, so the widest gaps are closed instead."""
FIRST_PASS_SIDES = 8.0
"""A first pass that is unfinished after this much travel cannot be flown, and is given up."""
OPEN_GAP, EXPLORED_GAP = 0.22, 0.2
"""Ground this far from every sample counts as unseen, and exploring closes gaps to a little
less."""
EDGE_GAP = 0.02
"""The gap that is granted to the very edge, where a source is least likely."""
LEAST_HIDING_GAP = 0.045
"""No second source is sought in a narrower gap: closing them all would take 11 sides."""
RESERVE_SHARE, RESERVE_SIDES, RESERVE_EARLY = 0.3, 3.0, 0.4
"""Exploring keeps back this share of the budget, up to these sides, to make the box small. During
the first pass it keeps back only this much of that."""
VAGUE, VAGUE_SIDES = 0.002, 4.0
"""Within this travel, a place with a greater standard deviation is refined before exploring."""

# Routes

ROUND_SIDES, ROUND_SHARE = 0.7, 0.12
"""A round is this long, or this share of the travel so far. Shorter ones react sooner, and cost
more solving."""
SHORT_ROUND, LAST_ROUND = 0.6, 1.4
"""In rounds: one that expects news, and the longest that takes all that is left of the budget."""
SEEKING_ROUND, OVERRUN = 0.3, 0.5
"""A round while nothing stands out, which costs little to solve; and the share by which a tour's
last leg may overrun any round before it is cut."""
PATH_ROUND, SUSPECT_ROUND = 0.3, 0.2
"""Rounds that any reading may redirect: along a path, and among suspects."""
WAY_OUT = 8
"""The waypoints of a round after one that went nowhere: enough that one can be reached."""
URGENT_SHARE, URGENT_SIDES = 0.9, 20.0
"""Past this share of the budget, or this travel, a new lead no longer comes first."""
LEAST_RADIUS, MOST_RADIUS = 0.016, 0.15
"""Limits on a pattern's half-axes: a vehicle cannot fly a smaller one, and a larger is a survey."""
SEEN_WORTH, SEEN_GAP = 0.12, 0.03
"""A place on the track keeps this share of its worth, and regains the rest over this distance."""
STOP_REACH, LEAST_STOP_REACH, HORIZON = 0.6, 0.012, 2.5
"""A place counts as passed within this share of its gap, or this length. Tours of such places are
laid this many rounds ahead."""

# Readings

DENSE_STEP, COARSE_STEP = 0.008, 0.03
"""With samples closer than the first, three in a row can be a spike. Samples farther apart than the
second need not have been taken along a track."""
BACKGROUND = 0.2
"""The share of the ground that is taken to lie below the background."""
LEAST_NOISE = 1e-3
"""No model is trusted to a finer share of the relief, however quiet the sensor is."""
LOW_INTEREST = 0.15
"""The interest of low ground beside the top's 1: less makes the top's cells finer."""

LEAST_CLIPPED, MOST_CLIPPED, CLIPPED_PILE = 4, 0.9, 4.0
"""A top value is a clip if this many readings have it, up to this share, and this many times as
many as have each of the next values. Fewer would take a coarse sensor's flat summit for one."""
CLIPPED_DOUBT = 0.3
"""Standard deviation of a clipped reading that a model falls short of. One that it passes says
nothing."""

# Levelling

SHORTEST_TIDE, WARM_UPS = 400.0, (15.0, 400.0)
"""The shortest period, and the range of time constants, in seconds. A faster
fault could pass for the crossing of a source."""
TIE_REACH, TIE_SLOPE, TIE_WANDER = 0.8, 0.7, 3.0
"""Passes tie within this many steps, with this share of the variance of a step's change added.
A stated position error counts this many times over, since it shifts many ties alike."""
TIE_DETOUR, TIE_LINE = 0.1, 0.06
"""A tie line is chosen by its change of baseline over its distance plus this, and is twice this
long."""
BUSY_STEPS = 8.0
"""A patch is taken to be flat only to within what its steepest slope gains in this many steps."""
FAULT_COST, WEIGHT_COST, PROOF = 16.0, 4.0, 15.0
"""Chi-square that a fault must gain, and more for each weight: less removes smaller faults, and
finds some in sound sensors. Crossings prove a suggested fault, or refute it, by the last."""
STEP_AGREEMENT = 1.6
"""A step's fitted size is within this factor of the jump along the track, or it is no step."""
FLAT_DOUBT = 0.04
"""Only ground that is known to this share of the readings' range can count as flat."""
FLAT_MOST, LEAST_FAULT = (0.65, 0.88), (0.08, 0.025)
"""The share of that ground that must come out level, without a model of the source and with one:
less eats real terrain. A fault under these shares of the range is left alone: if only
suggested, and if proved."""
FLAT_SHARE, FLATTER = 0.3, 0.05
"""Flat ground suggests a fault if this share is level without it, and this much more than with."""

# Is there a source, and does a model explain it?

PROMINENT = 4.2
"""Standard errors by which a patch must stand out. Noise does so in about one survey in fifty."""
REAL = 35.0
"""Chi-square that a source must explain before it is reported."""
MISFIT, RANK_ONE_MISFIT = 3.2, 2.5
"""Standard deviations by which residuals may depart from noise. The matrix bends to anything, so
it is held to less."""
BETTER_GAIN, BETTER_RATIO, BETTER_EVERY = 75.0, 1.45, 8
"""Another kind of source is named if a peak's misfit is greater by this much, and this many times.
Less warns of more true peaks. It is tried on the last round and on one in this many, for its
cost."""
RING, RING_GAP = (0.15, 2.0), 2.5
"""A source is surrounded if the samples between these radii leave no wider gap, in radians."""


def fitted_miss(risk: float) -> float:
    """The chance of a miss to ask of a fit, so that the true risk is at most `risk`.

    A fit's own tails are too light, so the smaller the risk, the more of it is kept back.
    """
    return min(0.1 * risk + 6 * risk**2, 0.6)


# One clean peak

FIRST_CLUTTER = 0.02
"""Clutter that the first fit forgives, so that a quiet sensor does not trap it on a ripple."""
NARROWEST = 0.7
"""No peak is narrower than this share of the cells' spacing, or it would fit one noisy cell."""
ROUGH = 0.08
"""No clean peak is tried on ground that departs from the first fit by more. It only saves time."""
LOPSIDED = 18.0
"""Chi-square that a lopsided fit must gain over a symmetric one."""
SYMMETRIC_ODDS = 5.0
"""Prior odds on a symmetric peak: more helps those, and biases slightly lopsided ones."""
SUMMIT_SEEN = 0.3
"""Half widths within which the track must pass before a shape may tighten the box."""
TIGHTENED_SHARE = 0.05
"""The share of a fit's risk at which the unimodal box is drawn, where both must hold."""
CENTRE_WIDENING, CENTRE_FLOOR = 1.2, 0.006
"""A fitted centre's standard deviation is scaled by this, with a floor in half widths."""
TOP_SHARE, TOP_CELLS = 0.6, 60
"""A peak outside the family is fitted above this share of its height, given this many cells."""
CLIMB_STEP, CLIMB_RADIUS = 0.25, 0.8
"""A first crossing goes at most this far beyond the best reading, and this many half widths out."""
FLANK_REACH, FLANK_SHARES = 1.2, (0.8, 0.4)
"""Chords end this many times as far out as the steepest slope, between these shares of the
height."""
CIRCLING, CIRCLE_RADIUS = 0.6, 0.92
"""The share of rounds that circle a smooth peak, and how far out. The rest check its symmetry."""
CLIP_SHARES = (0.45, 0.85)
"""A clipped peak is circled at these shares of the clip's height."""
TOP_SHARES, CLUTTER_SHARES = (0.6, 0.85), (0.25, 0.7)
"""The heights at which chords end: over a lopsided peak, and over one among clutter."""

# Rough ground

ROUGH_INTEREST = 0.08
"""The interest of low ground beside the top's 1: less resolves the top, and blurs the rest."""
STEEPEST_FALL = 25.0
"""Variance falls by at most this from one scale to the next. Sparse tracks make nature look
smooth."""
CLUTTERED = 0.015
"""Ground that scatters more is cluttered, and a peak on it is fitted as symmetric."""
CALM, COMPACT = 0.12, 0.3
"""A peak dominates if the ground departs from it by less, and it is narrower."""
FLAT_SEABED, ROUGHEST_SEABED = 0.035, 0.15
"""Ground is a seabed, and not terrain, with broad relief up to the first and a roughness up to the
second, in heights of the peak. More takes rugged ground's broadest upland for its source."""
HILL_LENGTHS, HILL_HEIGHT = (1.0, 0.4, 0.15), 0.3
"""A hill's own roughness has these lengths, in half widths, and its height is this uncertain."""
UPLAND_LENGTHS = (0.076, 0.033, 0.014)
"""The lengths of the extra roughness of high ground."""
SPECKLE_LENGTH, SPECKLED, BLUR = 0.02, (0.17, 0.22), 0.02
"""Roughness finer than this is speckle. Between these sizes of it, a blur grows to this length."""
TEXTURE_LENGTH, TEXTURE_BROAD, TEXTURE_PROMINENT = 0.06, 0.1, 4.5
"""Ground is mere texture if no more of its variance is longer, and no patch stands out by this."""
ROCK_WIDTH, ROCK_RELIEF = 0.03, 0.12
"""A bump this narrow, on cluttered ground with no more broad relief, may be a rock. A true source
as narrow is then reported only by a survey that could have missed no other."""
ROCK_REACH, ROCK_ROOM = 2.0, 0.2
"""Others may hide this many half widths from the track, if that leaves this share of the area."""
DRAWN_RISK = 0.6
"""The share of the risk that draws may take. Real ground is not quite a Gaussian process."""
TIE, TIE_LENGTH, BLUR_TIE = 0.01, 0.06, 2.2
"""Hills this far apart are told apart no more finely, nor than this many times the blur."""
CRAGGY, CRAG, CRAG_ROOM = (0.04, 0.08, 0.25, 0.3), 9.0, (0.005, 0.015)
"""The speckle over which lone crags come to matter, and then give way to a sonar's; the scale of
their heights over its square; and the gaps over which one comes to fit. More of the second holds on
more rugged maps, in a larger box."""
EDGE_ODDS, EDGE_BAND = 0.3, 0.1
"""The odds on a summit at the very edge, which rise by one over this band."""
FENCE_REACH = 0.08
"""How far into forbidden water a summit is sought."""
SUMMIT_GROUP = 0.03
"""Summits this near each other are averaged into the likeliest place."""
CENTRE_RISK = 0.3
"""On fairly flat ground, a dominant peak's centre stays in the box with its interval at this
risk."""
TERRAIN_RING, TERRAIN_RADIUS = 0.15, 0.04
"""Without a shape: the radius for `RING`, and that of the chords over the likeliest place."""
MAJOR_WIDTHS = (0.04, 0.25)
"""On rough ground, only a peak between these half widths interrupts the first pass."""
CHANCE_POWER, FAR_RIVAL = 0.7, 10.0
"""A contender's worth is this power of its chance, and grows this fast with its distance."""
RIVAL_DISTANCE, RIVAL_CHANCE = 0.1, 0.1
"""Rivals remain while more than this chance lies farther than this from the likeliest place."""

GUESSED_GAP = 0.06
"""A summit this far from every sample is a guess, and the highest reading is named instead."""

# Dense, coarse and sparse surveys

DENSE_SHARE, DENSE_GAP = 0.3, 0.01
"""A survey is dense with samples in this share of the squares of a 64th of a side. Gaps up to this
count as seen: it is then the highest *sample* that the box holds, where the ground is rugged."""
DENSE_NOISE, DENSE_RISE = 5.0, 0.97
"""Standard deviations within which a sample may be the highest, and the quantile of the rises."""
SMOOTH_SAMPLES, SURELY_SPECKLED = 0.03, 0.28
"""Ground whose samples are no noisier is terrain, unless its cells are this speckled."""
COARSE_GRID, RAISED_BESIDE = 0.02, 0.2
"""With samples farther apart, a leap is a summit if a neighbour has this share of its height."""
STATIONS, STATION_EVIDENCE = (8, 80), 3.0
"""So many places are stations. A source must be likelier than none by this, as a logarithm."""
STATION_MISFIT, STATION_GROWTH, STATION_GAIN = 0.015, 3.0, 30.0
"""In shares of the best reading: the least misfit, how fast it grows, and the strongest source."""
STATION_RISK, STATION_MARGIN = 0.9, 0.006
"""The share of the risk that the draws take, and the margin for their being few."""

# Two peaks

RIVAL_RISE, RIVAL_CALM, RIVAL_WIDTH = 0.09, 0.06, 0.4
"""A second peak rises this much beyond a valley, explains its side to this, and is at least this
share as wide. Anything less is a rock."""
RIVAL_HEIGHT, RIVAL_BOX = 0.92, 0.3
"""It may be the higher from this share of the first's height, and gets these half widths of box."""

# A magnetic body

ARM, UNEVEN, DEPTH_DOUBT = 0.6, 0.12, 0.5
"""Prior standard deviations: of a rod's half length in depths, of the change of its moment from
centre to end, and of a step in the depth's logarithm."""
UNSEEN_STRENGTH = 5.0
"""A body may be about this many times stronger than the anomaly that was seen."""
BODY_LENGTHS = (1.0, 0.45)
"""The lengths, in depths, of what a rod leaves of a real body's field."""
GEOLOGY_PATCH, BROAD_GEOLOGY = 0.06, 3.0
"""The patch that counts once in a first fit, and the most reaches at which geology is like a
body."""
BODY_PROMINENT, BODY_HINT = 5.0, 3.5
"""Standard deviations of the geology by which a body stands out to be reported, or to be
crossed."""
DEEP_BODY = 0.15
"""A deeper body is more likely geology, and waits for the first pass. One that reaches farther is
visited, but not pinned down, before then."""
BODY_AWAY, GROUND_SEEN, LEAST_GEOLOGY = 2.0, 0.35, 0.3
"""An anomaly's contrast is with the ground this many reaches away, once that spans this length.
The ground is taken to vary by at least this share of the noise."""
NOTABLE_CONTRAST, BODY_CONTRAST, BODY_ASIDE = 6.0, 10.0, 0.4
"""The contrasts at which it earns a visit, and is pinned down, before the first pass ends. Less
chases geology; more walks away from a body. A visit comes within this share of its reach."""
BODY_SIGHT, BODY_SIGHTINGS = (0.06, 0.15), 4.5
"""A body that is not yet met shows from a distance between these: more spreads the route, and steps
over a shallow one. Then minus the logarithm of the chance that a pass right over it misses it."""
BODY_ALONE = 0.05
"""A search for a peak is told of a body only if that leaves less than this share of its anomaly."""
BODY_TIE = 12.0
"""Chi-square within which a body at another place fits as well."""
BODY_WIDENING, OFF_CENTRE = 1.2, 0.1
"""The centre's standard deviation is scaled by this, and gains this share of the half length. Where
the rod leaves more than noise, it gains this share of the depth too."""
BODY_RADII = (0.8, 1.5)
"""How far out chords go, in distances from the sensor to the body's end."""
PATIENCE_BODY = 5.0
"""See `PATIENCE`. The box of a long body, or of one over geology, soon stops shrinking."""

# A plume

PLUME_PRIOR = (
    (0.14, 0.14, 0.7),  # w: about 8° of spread
    (0.8, 0.65, 0.2),  # p: between diffusion's 0.5 and a cone's 1
    (0.03, 0.5, 2.0),  # d: a small source, unless the readings show a large one
    (0.3, 0.3, 2.0),  # A
    (1.7, 1.3, 0.6),  # γ: the sum of the powers of the spreads across and upwards
    (0.12, 0.08, 1.4),  # ℓ
    (1.4, 1.1, 0.25),  # q
)
"""The median of each of `plume.shape`'s parameters for a smooth plume and for puffs, which grow by
diffusion from a size of their own; then the standard deviation of its logarithm."""
PUFFY, HEAD_SEEN = (0.5, 0.8), (0.1, 0.2)
"""The scatter over which the first gives way to the second, and the scales from the source to the
nearest sample over which it comes back: from afar, puffs merge."""
PLUME_SCALE, LEAST_PLUME_SCALE = 1.5, 0.06
"""The priors' unit of length: so many standard deviations of the raised readings' places, or
this."""
WANDER = (0.04, 0.12, 0.08)
"""How far the axis wanders in radians, and the strength and the width in logarithms. More trusts
the far plume less, which suits a meander and costs a source outside the sampled ground."""
SUSPECT_SWING, SUSPECT_REACH = 0.22, (0.18, 1.0)
"""A plume that is not yet met runs within about these radians of the stated current, and fades over
a length between these. Longer ones keep the search downstream, where a short plume never shows."""
SUSPECT_WIDTH, SUSPECT_SIGHTINGS = (0.016, 0.12), 3.0
"""Its width at the source and what that gains with distance; and minus the logarithm of the chance
that a crossing misses it before it fades."""
FLOW_DOUBT = 0.3
"""Standard deviation of a stated current's direction, in radians: 12°, and the plume's own
swing."""
HINT, HINT_RADIUS = 3.6, 0.04
"""Standard errors by which a run of readings earns a second look, and how far around. A patch
seldom comes twice, so this is less than `PROMINENT`; noise passes it in one search of three."""
HIT, HEAD_SHARE = 4.5, 0.3
"""Standard deviations that make a reading a hit, and the share of the best that makes it strong."""
SURE_HIT, SOURCE_REACH = 6.0, 3.0
"""No source lies downstream of a hit this strong by more than this many times its own size."""
QUIET_SHARE, PLUME_LEAST_NOISE, BASELINE_DOUBT = 0.35, 5e-4, 0.25
"""The share of the samples that is taken as clean water, the least noise, and the doubt about the
clean level in standard deviations of a reading, which no number of passes averages away."""
GROUND_NOISE, GROUND_CROWD = 1.5, 3.0
"""The background is uneven by what passes this many times the noise's variance. Neighbouring cells
share that unevenness, so each carries its variance this many times."""
PLUME_ALONE = 0.035
"""A search for a peak is told of a plume only if the background is no more uneven than this."""
PATCH_COMPANY, SPIKY_SHARE = 0.1, 0.001
"""A leap is a patch with two more hits this near. With more lonely leaps than this, none is."""
CLEAN_INTEREST, HEAD_INTEREST = 0.04, 0.3
"""The interest of clean water, and the scales from the source at which the head's is halved."""
FIRST_PATCHINESS, FIRST_CELL_PATCHINESS, STRONGEST_PATCH = 1.0, 1.5, 8.0
"""Scatter in shares of the mean: guessed for a reading and for a cell, and the most that counts."""
HOPED_SCATTER = (0.2, 2.0)
"""A fit assumes no more scatter than this, with this many times what was measured. More wastes the
first crossings of a smooth plume, and less trusts one smooth patch."""
PATCH_WIDTHS, PASS_POWER = 0.6, 0.8
"""A patch's size in widths of the plume, and the power of the passes through it that they are
worth."""
FITTED_PATCHES, FEWEST_PATCHES = 5.0, 6.0
"""The looks that a fit uses up, and the fewest that bound a source."""
STEADY_LOOKS, STEADY = (15.0, 35.0), (0.5, 0.9)
"""Between these looks, a plume is steady up to these scatters. More trusts a passing patch."""
HEAD_PATCHES = 20.0
"""The looks that a patchy plume needs: a true head soon gives more, and a passing patch never."""
TRUSTED_PATCHES = 40.0
"""The looks at which a patchy plume's fitted direction counts as much as the stated current's."""
PLUME_TAIL = 6.0
"""Student's degrees of freedom: fewer forgive a stray reading, and may ignore the first true
one."""
PLUME_TEMPER, PLUME_RISK = 1.5, 0.6
"""The deviance is divided by this for misfit, and the draws take this share of the risk."""
SIZE_DOUBT, RISE_DOUBT = (0.8, 0.6), 0.1
"""Doubt that no reading removes: in widths at the head, along and across, and in rises along."""
PUFF_DOUBT, PUFF_LEAN = 0.8, 0.2
"""For puffs the first of those grows by this share, and the likeliest place is this much past the
median of the draws: large puffs show upstream of their source."""
STRAY, STRAY_SHARE, STRAY_REACH = (1.0, 1.5), 0.1, 6.0
"""Over these scatters, up to this share of the draws go to the strongest reading within about this
many widths. More holds in a current that turns back, and lengthens a patchy plume's box."""
BEND = 0.08
"""Radians that the axis may bend where it was not seen, for each unit of scatter."""
RIVAL_TEMPER, RIVAL_ANGLE = 3.0, 0.6
"""The same divisor for a rough fit that runs another way, by more than these radians."""
SMOOTH_PLUME, WEAVE_DOUBT = 0.6, 0.025
"""A plume that scatters less is followed along its axis, until its source's standard deviation is
below the second. One that scatters more is lost that way, so it is crossed in lanes."""
WEAVE_STEP, WEAVE_WIDTHS, WEAVE_SLANT = 0.55, 0.5, 0.5
"""A leg of that weave leaves this share of the way to the source, and ends this many widths off the
axis: wider shows the flanks, and is longer. While the plume's direction is a guess, it also slants
by this share of its advance."""
WEAVE_HEAD, WEAVE_TURNS = (4.0, 0.05), (0.7, 1.5)
"""The head is as long as the rise, or so many widths, or this. The weave turns back within the
first of these shares of it, and goes downstream to the second."""
ZIGZAG_LEGS, ZIGZAG_SPAN, ZIGZAG_RISE, ZIGZAG_MARGIN = (3, 7), (0.05, 0.9), 1.2, 0.006
"""A zigzag over the head: its legs at first and at last, the quantiles of the source's place and
the rises that it spans, and its margin."""
WIDER, WIDER_SHARE = 0.1, 0.25
"""How much farther upstream a wide zigzag may go, and the share of rounds that fly one."""
PATIENCE_PLUME = 5.0
"""See `PATIENCE`. More passes cannot show the part of a plume that is below the sensor."""

# Is a plume's first hit at its head?

HEAD_LENGTH, BLIND_WIDTHS = 0.04, 2.0
"""A source this far upstream, and these widths more, is at the head. Its plume is not seen within
those widths."""
FLANK_WIDTHS, PASS_WIDTHS, HEAD_REACH = 2.0, 3.0, (1.5, 5.0)
"""A hit within the first of the axis is on it, and a pass meets the plume within the second. Passes
count for so many rises or widths downstream."""
BEYOND_POWER, BEYOND_TAIL, SWINGS = 1.5, 4.0, (0.35, 0.15)
"""The prior upstream: a uniform number to this power is the distance, and the bearing has Student's
tails and these radians of scale, for a patchy plume and a steady one. More spends travel on the
far and the wide."""
PATCH_GROWTH = (0.005, 0.07, 0.8)
"""A plume's usual width at its source, what it gains with distance, and the doubt in its
logarithm."""
MEANDER, HEAD_RATE, FAR_RATES = 0.7, 0.88, (0.5, 0.88)
"""A plume meanders by up to this share of its swing. A crossing meets it this often at its head,
and between these far from it."""
MOST_PASSES, SPELL = 12.0, 5.0
"""The separate looks that any number of passes are worth, over the head and upstream of it. More
ends the proving sooner, and trusts a long gap between patches."""
ALONG_WORTH = 0.3
"""The share of a move along the current that counts as one across it."""
FAINT_PLUME, FAINT_ODDS = (6.0, 25.0), 0.1
"""The odds on a head rise from this to 1 between these strengths, in standard deviations of a
reading. Below the first, a patchy plume has not been traced."""
BROKEN_PASSES, BROKEN_RATE = 4, 0.55
"""A plume is lost if, of at least this many passes over its head, a smaller share met it."""
LOST_CHANCE, NEGLIGIBLE = 0.015, 1e-5
"""A patchy plume has not been traced while the water upstream keeps this chance. Its box then takes
in each tried source that keeps the second."""
PROOFS = (4, 12), (0.3, 0.1, 0.007)
"""Before, between and after so many passes over the head, the vehicle works upstream until the
chance is below these. Less is safer, and delays a usable place. Before the first, a small box
ends no search."""
SURGE_POWER, SURGE_SLANT, SURGE_TURN = 0.6, 0.4, 0.03
"""A lane is worth its chance of a hit times this power of its way upstream: more overshoots. It
slants by up to this share of that way, and costs its travel plus this."""
SURGE_WIDTHS = 1.7
"""It reaches at least this many widths to each side: less never shows the plume's far flank."""
