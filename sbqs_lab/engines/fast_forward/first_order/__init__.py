"""Fast-forward by the step's expansion in δ, for linear problems that keep the trace.

The steps lie on the flow dσ/dt = 𝓛σ + δ𝓑(σ) + O(δ²), so dσ₀/dt = 𝓛σ₀ and dσ₁/dt = 𝓛σ₁ + 𝓑(σ₀). Both parts come from the
terms. 𝓛 is as sparse as your operators, and is integrated by Taylor series. 𝓑 is dense, but is needed only to three
digits, about once for each radian.

- Where the simulator holds σ, 𝓑 is read off the compiled step. Vectorised, it is a formula for what the read-out sees,
  so the method carries two vectors of length D² in place of a matrix of D⁴. That formula takes up to 64 terms, or any
  number of sparse kets, as polarization gives.
- Gate noise of the chance p adds to 𝓑 at the rate p/δ².
- Where the simulator holds σ, the noise may be large. 𝓑 is then fed σ₀ + δσ₁, with σ₁ brought up to date each time that
  0.002 to 0.007 of noise has gathered. Only that much counts towards the remainder.
- A drive that is given as an array is a spline. σ₀ follows each of its pieces exactly, and σ₁ follows smoother
  polynomials.
- `engine_error` is an estimate of the next order, which is about δtΣ|h|² times the protocol's error, plus the fit of 𝓑
  and rounding. If all but the rounding passes both 1% of the protocol's error and 10⁻¹², the next method runs instead.
- The logarithm of the odds is right to about 10⁻⁴ of itself with drives, and for a vectorised system to about δtΣ|h|².
- `sample` needs all of a vectorised simulator's state. It uses the other methods, which can take far longer.
"""
