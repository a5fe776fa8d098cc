NUMBER, intent(inout), optional, target :: du(..), flux(..)
NUMBER, intent(inout), optional, target :: u_left(..), u_right(..), flux_left(..), flux_right(..)
