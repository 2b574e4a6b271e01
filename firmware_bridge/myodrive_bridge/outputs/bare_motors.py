"""The config keys of a controller that drives two bare motors, and its wheel test."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Self

from myodrive_bridge import gpio, settings
from myodrive_bridge.outputs.base import MOTOR_ADDRESSES, Motor, MotorConfig, Wiring
from myodrive_bridge.outputs.parking_brakes import BrakedMotor
from myodrive_bridge.outputs.serial_line import SerialMotor
from myodrive_bridge.outputs.trial import TEST_SPEED, WheelTrial, WiringError
from myodrive_bridge.ports import PortOpener, motor_opener
from myodrive_bridge.settings import key


@dataclass(frozen=True)
class ControllerConfig(MotorConfig):
    """The keys of a controller that drives two bare motors over packet serial."""

    DRIVER: ClassVar[type[SerialMotor]]
    BAUDS: ClassVar[tuple[int, ...]]
    """The rates that the controller can be set to."""
    IF_IT_DRIVES_ON = (
        "Use a controller with a serial timeout, such as a V2 Sabertooth or a RoboClaw with current"
        " firmware."
    )

    baud: int = key(9600, settings.whole(2400, 460800))
    address: int = key(128, settings.whole(MOTOR_ADDRESSES[0], MOTOR_ADDRESSES[-1]))
    swap: bool = key(False, settings.switch)
    reverse_left: bool = key(False, settings.switch)
    reverse_right: bool = key(False, settings.switch)
    brake_pin: int | None = key(None, settings.optional(gpio.pin_number))
    # Chosen by hand, with no brake to measure.
    brake_release_ms: int = key(150, settings.whole(20, 400))
    brake_apply_ms: int = key(500, settings.whole(100, 2000))

    def problem(self) -> str | None:
        if self.baud not in self.BAUDS:
            rates = ", ".join(map(str, self.BAUDS))
            return f"motor.baud is {self.baud}; a {self.type} takes one of {rates}."
        return super().problem()

    def open(
        self, open_port: PortOpener | None = None, open_pin: gpio.PinOpener = gpio.open_pin
    ) -> Motor:
        motor = self.DRIVER(
            open_port or motor_opener(self.port, self.baud),
            baud=self.baud,
            address=self.address,
            wiring=Wiring(self.swap, self.reverse_left, self.reverse_right),
        )
        if self.brake_pin is None:
            return motor
        release_s, apply_s = self.brake_release_ms / 1000, self.brake_apply_ms / 1000
        return BrakedMotor(motor, partial(open_pin, self.brake_pin), release_s, apply_s)

    def describe(self) -> str:
        return f"{super().describe()} at {self.baud} baud"

    def find_wiring(self, trial: WheelTrial) -> Self:
        is_reversed = {}
        for side, speeds, was_reversed in (
            ("left", (TEST_SPEED, 0.0), self.reverse_left),
            ("right", (0.0, TEST_SPEED), self.reverse_right),
        ):
            trial.move(f"Turning what should be the {side} wheel, forward. Watch it.", *speeds)
            wheel = trial.ask(
                "Which wheel turned, seen from the seat?", ("left", "right", "both", "none")
            )
            if wheel in ("both", "none"):
                raise WiringError(
                    f"For the {side} wheel, {wheel} turned. Check the emergency stop, the brakes, "
                    "the motor's wires, the controller's switches, motor.baud and motor.address."
                )
            way = trial.ask("Which way would it drive the chair?", ("forward", "backward"))
            if wheel in is_reversed:
                raise WiringError(f"The {wheel} wheel turned both times. Check the motors' wires.")
            is_reversed[wheel] = was_reversed != (way == "backward")
        return replace(
            self,
            swap=self.swap != (next(iter(is_reversed)) == "right"),
            reverse_left=is_reversed["left"],
            reverse_right=is_reversed["right"],
        )
