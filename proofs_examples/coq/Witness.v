(** The executable check of one claim at one sample, as docs/certificates.md gives it. WitnessSound.v proves it. *)

From Exactprc Require Export Vectors.
Local Open Scope Q_scope.

Inductive witness :=
  | Holds (min max : vector) (members : list (state * vector)) (recall precision : vector)
  | NoHits
  | NoCause (c : state) (min max lower : vector)
  | LowRecall (min lower : vector)
  | LowPrecision (min lower : vector).

Definition says_holds (w : witness) : bool := match w with Holds _ _ _ _ _ => true | _ => false end.

Definition no_stop (_ : state) : bool := false.

Section Games.
Variable M : mdp.
(** All states that can be reached, those that can be reached up to a first hit, and the first hits. *)
Variables (everywhere before : list state) (member : state -> bool).

(** * The payoffs. [min] is a bound on minus the least risk, and [max] one on the greatest. *)

Definition pay_effect (k : Q) : vector := fun s => if effect M s then k else 0.

Definition pay_member (min max : vector) (c : state) : vector :=
  fun s => if (c =? s)%N then - min c else if member s then max s else pay_effect 1 s.

(** RECALL with p = 0, PRECISION with r = 0. *)
Definition pay_shortfall (min : vector) (r p : Q) : vector :=
  fun s => if member s then p + (r - 1) * - min s else pay_effect r s.

(** * The claim holds *)

(** Whether choices that keep [v] lead to [c]. *)
Definition kept_path (v : vector) (c : state) : option bool :=
  option_map (existsb (N.eqb c)) (reach M member (keeping v)).

Definition check_passes (min max : vector) (c : state) (u : vector) : bool :=
  check_upper M member before (pay_member min max c) u &&
  (less (u initial) (- min c) ||
   at_most (u initial) (- min c) && match kept_path u c with Some false => true | _ => false end).

Definition check_member (min max : vector) (members : list (state * vector)) (c : state) : bool :=
  match find (fun '(d, _) => (c =? d)%N) members with
  | Some (_, u) => check_passes min max c u
  | None => less (max initial) (- min c) || check_passes min max c max
  end.

Definition check_no_shortfall (min : vector) (r p : Q) (u : vector) : bool :=
  check_upper M member before (pay_shortfall min r p) u && at_most (u initial) 0.

(** * The claim fails *)

Definition check_fails (min max : vector) (c : state) (l : vector) : bool :=
  check_lower M member before (pay_member min max c) l &&
  (less (- min c) (l initial) ||
   at_most (- min c) (l initial) && match kept_path l c with Some true => true | _ => false end).

Definition check_shortfall (min : vector) (r p : Q) (l : vector) : bool :=
  check_lower M no_stop everywhere (pay_effect (-1)) min &&
  check_lower M member before (pay_shortfall min r p) l && less 0 (l initial).

(** * Both *)

Definition check_games (hits : list state) (r p : Q) (w : witness) : bool :=
  match w with
  | Holds min max members recall precision =>
      existsb member hits && forallb (fun '(c, _) => member c) members &&
      check_upper M no_stop everywhere (pay_effect (-1)) min &&
      check_upper M no_stop everywhere (pay_effect 1) max &&
      forallb (check_member min max members) hits &&
      check_no_shortfall min r 0 recall &&
      check_no_shortfall min 0 p precision
  | NoHits => negb (existsb member hits)
  | NoCause c min max lower =>
      member c &&
      check_lower M no_stop everywhere (pay_effect (-1)) min &&
      check_lower M no_stop everywhere (pay_effect 1) max &&
      check_fails min max c lower
  | LowRecall min lower => existsb member hits && check_shortfall min r 0 lower
  | LowPrecision min lower => existsb member hits && check_shortfall min 0 p lower
  end.
End Games.

Definition check_witness (M : mdp) (condition : state -> bool) (r p : Q) (w : witness) : bool :=
  let hit s := condition s && negb (effect M s) in
  match reach M no_stop all_choices, reach M hit all_choices with
  | Some everywhere, Some before =>
      let hits := filter hit before in
      at_most r 1 && check_games M everywhere before (has (set_of hits)) hits r p w
  | _, _ => false
  end.
