(* Numbers as certificates write them. Zarith's own readers accept more, so the digits are checked first. *)

let made_of digits text = text <> "" && String.for_all (String.contains digits) text
let digits = made_of "0123456789"
let whole text = digits text && (text = "0" || text.[0] <> '0')

let signed read negate text =
  if String.starts_with ~prefix:"-" text then Option.map negate (read (String.sub text 1 (String.length text - 1)))
  else read text

let natural_hex text = if made_of "0123456789abcdef" text then Some (Z.of_string_base 16 text) else None
let signed_hex = signed natural_hex Z.neg

let fraction qnum qden = { Rules.qnum; qden }
let negated (q : Rules.q) = fraction (Z.neg q.qnum) q.qden
let decimal = Z.of_string_base 10

(* "3", "-1/3" or "0.25" *)
let rational =
  let unsigned text = match String.split_on_char '/' text, String.split_on_char '.' text with
    | _ when whole text -> Some (fraction (decimal text) Z.one)
    | [top; bottom], _ when whole top && whole bottom && bottom <> "0" -> Some (fraction (decimal top) (decimal bottom))
    | _, [units; places] when whole units && digits places ->
        Some (fraction (decimal (units ^ places)) (Z.pow (Z.of_int 10) (String.length places)))
    | _ -> None in
  signed unsigned negated

let truth_or other = function
  | "true" -> Some (fraction Z.one Z.one)
  | "false" -> Some (fraction Z.zero Z.one)
  | text -> other text

let literal = truth_or rational
let natural text = if digits text then Some (fraction (decimal text) Z.one) else None
let variable = truth_or (signed natural negated)

let show (q : Rules.q) = Q.to_string (Q.make q.qnum q.qden)
