"""Fourier transforms on lattices too long for the processor's cache."""

import numpy as np

from paripassu._arrays import Floats, Ints, Numbers

_LONG = 2**18  # points
_ROW = 2048  # points in each of the short transforms that make up a long one
_GROUP = 16  # rows whose phases differ by the same few factors


def waves(rows: Floats, places: Ints, length: int) -> Numbers:
    """The `rfft` of rows that are 0 but at some places, as products of fast and slow waves."""
    size = length // 2 + 1
    slow, fast = (
        np.exp(np.multiply.outer(k, places) % length * (-2j * np.pi / length))
        for k in (np.arange(0, size, _ROW), np.arange(_ROW))
    )
    return ((rows[:, None] * slow) @ fast.T).reshape(len(rows), -1)[:, :size]


def irfft(spectrum: Numbers, length: int) -> Floats:
    """A long one is laid out as a matrix, and transformed by columns and then by rows."""
    if length < _LONG or length % (_ROW * _GROUP) or spectrum.shape != (length // 2 + 1,):
        return np.fft.irfft(spectrum, length)
    rows, half = length // _ROW, _ROW // 2 + 1
    matrix = np.empty((rows, half), dtype=complex)
    matrix[: rows // 2] = spectrum[:-1].reshape(-1, _ROW)[:, :half]
    np.conjugate(spectrum[:0:-1].reshape(-1, _ROW)[:, :half], out=matrix[rows // 2 :])
    np.fft.ifft(matrix, axis=0, out=matrix)
    groups, phase = matrix.reshape(-1, _GROUP, half), 2j * np.pi / length * np.arange(half)
    groups *= np.exp(np.arange(0, rows, _GROUP)[:, None, None] * phase)
    groups *= np.exp(np.arange(_GROUP)[:, None] * phase)
    out = np.empty((_ROW, rows))
    np.fft.irfft(matrix, _ROW, out=out.T)
    return out.ravel()
