"""Every size limit, with its reason. docs/limits.md lists them for users."""

# A density matrix of this dimension takes 16 MB, and fast-forward holds about forty of them.
DIMENSION = 1024
# Terms are Python objects: more than this takes seconds to build, before any step is taken.
TERMS = 100_000
# Step numbers must be exact as floating-point numbers, which ends at 9 × 10¹⁵.
STEPS = 10**15
# The longest run, the inverse of the shortest, and the most for a coefficient or for a rate times the run. Each is
# squared, and must not overflow.
DURATION = 1e150
# The most that any one store may take: the output states, the resource states, or the delayed copies.
BYTES = 2 * 1024**3
# The circuit engine holds the joint density matrix of all of a term's registers.
CIRCUIT_DIMENSION = 4096
# Fast-forward's solver takes a step for every radian or so; this many take minutes even for a qubit.
SOLVER_STEPS = 3_000_000
# Fast-forward cuts a coefficient into smooth ranges. One that needs more is noise, not a function.
SMOOTH_RANGES = 50_000
# The samples of one coefficient that `max_step` may ask for. This many take 0.5 GB and a few seconds.
SCAN_POINTS = 10**7
# Gate noise makes fast-forward's equation stiff, and long before this many errors nothing is left of the state.
GATE_ERRORS = 100_000
# The reference cannot take a step longer than the shortest delay.
REFERENCE_DELAYS = 100_000
# Each bit of phase estimation doubles the dimension and the fastest rate. A qubit with this many takes ten seconds.
CLOCK_BITS = 6

# A product of k means takes k copies and up to 2^k terms, and each distinct product holds a matrix.
MEAN_DEGREE = 8
MEAN_PRODUCTS = 2000
# A term that is rewritten as means has d² products for each copy. This is room for two copies of three qubits.
COPY_PRODUCTS = 4096

# Typed operators: room for a molecule's two thousand Pauli strings, which take a second or two.
OPERATOR_LENGTH = 100_000
# Sums over sites, written out. This is room for all the triples of six sites, and takes a second or two.
SUM_PIECES = 20_000
# Each factor of a power is a matrix product.
OPERATOR_POWER = 64
# Each distinct function of t is scanned for pulses, which takes about a tenth of a second.
DRIVES = 100
# Typed equations. A monomial of degree k becomes up to 2^(k/2 + 1) terms.
EQUATION_LENGTH = 10_000
EQUATION_NESTING = 30
# The numbers, names and signs that are read or copied as named quantities are written out. Each is evaluated in Python.
WRITTEN_OUT = 20_000
EQUATION_DEGREE = 8
EQUATION_MONOMIALS = 500
EQUATION_VARIABLES = 30
ADDED_VARIABLES = 40
# A function of the variables is written out once for each way that the steps inside it are on and off.
INNER_STEPS = 20

# What a visitor may type or upload on a server that others share.
WORKBENCH_DIMENSION = 64
# A table of data travels in a link, and takes a second to read. At two bits, its columns fill the clock's page.
TABLE_LENGTH = 200_000
TABLE_COLUMNS = 32
# The clock and the system on the page of principal components. Its charts take up to ten seconds at this dimension.
CLOCK_PAGE_DIMENSION = 128
# A model adds output times until its lines follow the motion: so many are ten to each pixel of a picture. Their states
# have at most so many entries, 134 MB, which leaves 2,048 times at the workbench's largest dimension.
OUTPUT_TIMES = 5121
OUTPUT_ENTRIES = 2**23
# Further named parameters work, but get no slider.
SLIDERS = 40
FILE_BYTES = 5 * 1024**2
# Of a .mat, .npz or .xlsx file. A complex matrix of the largest dimension takes 16 MB.
UNPACKED_BYTES = 20 * 1024**2
# What each process of a server keeps of its visitors' results. An example's run counts for 0.1 to 16 MB.
SHARED_BYTES = 200 * 1024**2
# Each position of a saved page's slider is a whole run, with about 50 kB of pictures.
SAVED_RUNS = 101
# Chromium opens addresses of up to 2 MB.
LINK_CHARACTERS = 1_500_000

# An exported circuit gives each copy its own simulation, so its text grows as the copy tree does.
QASM_COPIES = 256
QASM_SWAPS = 100_000
# Qiskit's synthesis of an arbitrary state takes about 2^qubits gates.
QASM_STATE_QUBITS = 10
# It takes about a millisecond for each amplitude of each distinct state.
QASM_AMPLITUDES = 2**15

# The pool's symmetric subspace times the entries in a row of its Hamiltonian; this many take about 1 GB.
POOL_ENTRIES = 2 * 10**7
# Its interaction is checked for symmetry as a tensor, with an axis for each register that it joins.
POOL_TENSOR = 4 * 10**6
# Each knot of measured traces is a call into Python, and NumPy's binomial counts must be exact as floats.
KNOTS = 10**6
SHOTS = 10**15
# Carleman's monomials are built one shift at a time, and powers past this one overflow.
CARLEMAN_MONOMIALS = 200_000
CARLEMAN_ORDER = 100
# The product formula's Pauli strings are grouped pair by pair.
PAULI_STRINGS = 5000
# Direct synthesis takes about 4^qubits gates, with the qubits that loss needs. This many take Qiskit under a second.
SYNTHESIS_QUBITS = 6
# Tomography draws a count for each of 6^qubits outcomes, in each record.
TOMOGRAPHY_QUBITS = 8
# The mean over this many records is known to about a part in a thousand.
RECORDS = 10**6
# Each round of cooling is a run of the engine.
COOLING_ROUNDS = 1000
# A search for a ground state takes hundreds of runs, which at this dimension take over a minute.
GROUND_STATE_DIMENSION = 64
# Beyond this, rounding error in a long run would decide whether the overlap is reached.
OVERLAP = 0.999999
# The rivals cannot skip ahead. A run that is estimated to take longer is refused.
RIVAL_SECONDS = 3600

# Each point of a sweep is a whole run.
SWEEP_POINTS = 100_000
