"""The parts of the front end's driver that have a reference: the C core, and a PIO emulator."""

from collections import deque
from types import SimpleNamespace

import numpy as np
import pytest
from pioemu import State, emulate

from ictus_board.live.conversion import Converter
from ictus_board.live.pio_program import program
from ictus_board.model_file import Model
from ictus_device._core import lib
from ictus_protocol.messages import Request
from ictus_trainer.models.model_file import PRETRAINED, PRETRAINED_1, load_model
from tests.device.core.board.test_sample_fifo import Live
from tests.reference.resampling import UV_PER_CODE, codes_of, samples_of


def converted(converter, codes, looses):
    rows = np.zeros((len(codes), 3 * codes.shape[1] + 4), np.uint8)
    rows[:, 3:-1] = codes.astype(">i4")[..., None].view(np.uint8)[..., 1:].reshape(len(codes), -1)
    samples, held = converter.convert(bytearray(rows.tobytes()), bytearray(looses.tolist()))
    return np.array(samples, np.int16).reshape(-1, codes.shape[1]), held


@pytest.mark.parametrize("path", [PRETRAINED, PRETRAINED_1], ids=["blanking", "not blanking"])
def test_samples_are_the_cores_through_loose_leads_jumps_and_rails(path):
    model, rng = load_model(path).device, np.random.default_rng(0)
    core, converter = Live(model), Converter(Model(bytearray(model.data)), UV_PER_CODE)
    offsets_uv, position, holds = np.array([60_000.0, -150_000.0]), 0, set()
    for _ in range(400):
        count = rng.integers(1, 38)
        offsets_uv[rng.integers(2)] += rng.choice([0, 600, -9000, 9000], p=[0.8, 0.1, 0.05, 0.05])
        microvolts = offsets_uv + rng.normal(0, 80, (count, 2))
        microvolts[rng.integers(count) :, 0] += rng.choice([0, 1e6, -1e6], p=[0.96, 0.02, 0.02])
        looses = (rng.random(count) < 0.005) * rng.integers(1, 4, count)
        for codes, bits in zip(codes_of(microvolts), looses, strict=True):
            lib.ictus_sample_fifo_put(core.fifo, codes.tolist(), int(bits))
        lib.ictus_sample_fifo_drain(core.fifo, core.core)
        reply = core.board.request(Request.SIGNAL_READ, position.to_bytes(4, "little"))
        expected = np.frombuffer(reply[12:], "<i2").reshape(-1, 3)
        samples, held = converted(converter, codes_of(microvolts), looses)
        assert samples.tolist() == expected[:, :2].tolist()
        assert {held} >= set(expected[-1:, 2] & 255) or count == 1
        position += len(samples)
        holds.add(held)
    assert holds == {0, 1, 2, 3}


def test_an_ecg_models_rate_is_resampled_as_the_reference_defines():
    signal = SimpleNamespace(rate_hz=200, channels=1, uv_per_count=1, tolerates_dropouts=False)
    codes = codes_of(np.random.default_rng(0).normal(0, 500, (1000, 1)).cumsum(0))
    converter = Converter(signal, UV_PER_CODE)
    pieces = [
        converted(converter, each, np.zeros(len(each), int))[0] for each in np.split(codes, 40)
    ]
    assert np.array_equal(np.concatenate(pieces), samples_of(codes, signal))


DOUT, DRDY, SCLK, CS = 0, 1, 2, 3


@pytest.mark.parametrize("frame_bytes", [6, 9, 27])
def test_the_pio_program_reads_each_frame_in_spi_mode_1_and_counts_them(frame_bytes):
    frames = np.random.default_rng(0).integers(0, 256, (3, frame_bytes), np.uint8)
    adc = SimpleNamespace(bits=deque(), dout=0, drdy=1)

    def inputs(state: State):
        if state.clock % 1000 == 5:
            adc.bits, adc.drdy = deque(np.unpackbits(frames[state.clock // 1000]).tolist()), 0
        return adc.dout << DOUT | adc.drdy << DRDY

    stored, clocked_at = [], 0
    for before, after in emulate(
        list(program(frame_bytes)),
        stop_when=lambda _, state: state.clock == 3000,
        initial_state=State(pin_directions=1 << SCLK | 1 << CS, pin_values=1 << CS),
        input_source=inputs,
        shift_isr_right=False,
        set_base=CS,
        set_count=1,
        side_set_base=SCLK,
        side_set_count=1,
        jmp_pin=DRDY,
    ):
        rose = after.pin_values & ~before.pin_values
        if rose >> SCLK & 1:
            assert not after.pin_values >> CS & 1
            adc.dout, adc.drdy, clocked_at = adc.bits.popleft(), 1, after.clock
        if rose >> CS & 1:
            assert after.clock - clocked_at > 8  # microseconds: four of an ADS1292's periods
        stored += after.receive_fifo
        after.receive_fifo.clear()
    slots = np.reshape(stored, (3, frame_bytes + 1))
    assert slots[:, :-1].tolist() == frames.tolist()
    assert slots[:, -1].tolist() == [255, 254, 253]
